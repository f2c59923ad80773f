use glam::{DAffine3, DVec3};
use keryx_kernel::{Boolean, Dimension, Hole, Named, Shape, Stamp, block, cone, sphere};

use crate::support::assert_near;

fn volume(shape: &Shape) -> f64 {
    shape.properties().unwrap().extent.amount
}

fn random_point(random: &mut fastrand::Rng, scale: f64) -> DVec3 {
    DVec3::from([(); 3].map(|()| random.f64() * scale))
}

fn drilled(body: &Named, at: DVec3, axis: DVec3, diameter: f64, feature: u64) -> Option<Named> {
    let hole = Hole {
        at,
        axis,
        diameter,
        depth: None,
        tip: None,
        steps: Vec::new(),
        countersink: None,
        thread: None,
    };
    body.drilled(hole, Stamp::new(feature, "hole"))
        .ok()
        .map(|(body, _)| body)
}

#[test]
fn booleans_of_random_boxes_have_the_volumes_of_their_overlap_and_leave_their_inputs_alone() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..30 {
        let corners = [(); 2].map(|()| random_point(&mut random, 5.0));
        let sizes = [(); 2].map(|()| random_point(&mut random, 1.0) + 6.0);
        let turn = DAffine3::from_axis_angle(
            random_point(&mut random, 1.0).normalize(),
            random.f64() * 6.0,
        );
        let [a, b] = [0, 1].map(|i| {
            block(corners[i], sizes[i])
                .unwrap()
                .shape
                .transform(turn)
                .unwrap()
                .shape
        });
        let shared = ((corners[0] + sizes[0]).min(corners[1] + sizes[1])
            - corners[0].max(corners[1]))
        .element_product();
        let [own, other] = sizes.map(DVec3::element_product);
        let before = a.to_brep().unwrap();
        let cases = [
            (Boolean::Unite, own + other - shared),
            (Boolean::Cut, own - shared),
            (Boolean::Intersect, shared),
        ];
        for (operation, expected) in cases {
            let made = a.combine(operation, &b).unwrap();
            assert_near(volume(&made.shape), expected);
            let has_ancestor = |face| {
                made.descents
                    .iter()
                    .any(|descent| descent.to == face && !descent.generated)
            };
            assert!(made.shape.subs(Dimension::Face).all(has_ancestor));
        }
        assert_eq!(a.to_brep().unwrap().len(), before.len());
    }
}

#[test]
fn what_passes_the_check_of_a_change_passes_a_full_examination() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut plate = Named::new(
        block(DVec3::ZERO, DVec3::new(40.0, 40.0, 5.0)).unwrap(),
        &[],
        Stamp::new(1, "plate"),
    );
    let faults = |shape: &Shape| {
        Shape::from_brep(&shape.to_brep().unwrap())
            .unwrap()
            .faults()
            .unwrap()
            .len()
    };
    let mut blends = 0;
    for feature in 2..42 {
        // On a grid, so that holes also touch and overlap each other and the sides.
        let at = (random_point(&mut random, 10.0).round() * 4.0).with_z(5.0);
        plate =
            drilled(&plate, at, -DVec3::Z, f64::from(random.u8(3..7)), feature).unwrap_or(plate);
        assert!(
            Shape::from_brep(&plate.shape.to_brep().unwrap())
                .unwrap()
                .is_valid()
                .unwrap()
        );
        let edge = random
            .choice(plate.shape.subs(Dimension::Edge).collect::<Vec<_>>())
            .unwrap();
        if let Ok(made) = plate.shape.blend(
            &[edge],
            &keryx_kernel::Blend::Fillet(0.3 + 3.0 * random.f64()),
        ) {
            assert!(faults(&made.shape) <= faults(&plate.shape));
            blends += 1;
        }
    }
    assert!(plate.shape.counts().faces > 30 && blends > 10, "{blends}");
}

#[test]
fn a_fillet_is_generated_from_its_edge() {
    let cube = block(DVec3::ZERO, DVec3::splat(10.0)).unwrap().shape;
    let edge = cube.subs(Dimension::Edge).nth(3).unwrap();
    let made = cube
        .blend(&[edge], &keryx_kernel::Blend::Fillet(2.0))
        .unwrap();
    let generated: Vec<_> = made
        .descents
        .iter()
        .filter(|descent| descent.generated)
        .collect();
    assert_eq!((generated.len(), generated[0].from), (1, edge));
    assert_eq!(made.shape.geometry(generated[0].to).unwrap().radius, 2.0);
}

#[test]
fn every_reference_finds_its_own_face_edge_or_vertex_after_storage() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..6 {
        let tube = cone(DVec3::ZERO, DVec3::Z, [10.0; 2], 20.0).unwrap();
        let mut body = Named::new(tube, &[], Stamp::new(1, "bar"));
        let cross = random_point(&mut random, 1.0).with_z(0.0).normalize();
        let holes = [
            (DVec3::Z * 20.0, -DVec3::Z, 12.0),
            (cross * 10.0 + DVec3::Z * 10.0, -cross, 3.0),
        ];
        for (feature, (at, axis, diameter)) in (2..).zip(holes) {
            body = drilled(&body, at, axis, diameter, feature).unwrap();
        }
        let stored = Named::from_bytes(&body.to_bytes().unwrap()).unwrap();
        for sub in [Dimension::Face, Dimension::Edge, Dimension::Vertex]
            .into_iter()
            .flat_map(|d| body.shape.subs(d))
        {
            let reference = body.reference(sub).unwrap();
            let found = stored.resolve(sub.dimension, &reference).unwrap();
            assert!(
                found.contains(&sub)
                    && found
                        .iter()
                        .all(|&piece| stored.reference(piece).unwrap() == reference)
            );
            let [here, there] = [&body, &stored]
                .map(|named| DVec3::from(named.shape.geometry(sub).unwrap().extent.centroid));
            assert!(here.distance(there) < 1e-9);
        }
    }
}

#[test]
fn a_tessellated_sphere_faces_outward_and_is_within_its_deflection() {
    let mesh = sphere(DVec3::ZERO, 10.0)
        .unwrap()
        .shape
        .tessellate(0.02, 20.0)
        .unwrap();
    let point = |index: u32| DVec3::from_slice(&mesh.positions[3 * index as usize..]);
    let enclosed: f64 = mesh
        .triangles
        .chunks(3)
        .map(|t| point(t[0]).dot(point(t[1]).cross(point(t[2]))) / 6.0)
        .sum();
    let ball = |radius: f64| 4.0 / 3.0 * std::f64::consts::PI * radius.powi(3);
    assert!(ball(9.98) < enclosed && enclosed < ball(10.0), "{enclosed}");
    for (index, normal) in (0..).zip(mesh.normals.chunks(3)) {
        assert!(glam::Vec3::from_slice(normal).as_dvec3().dot(point(index)) > 9.9);
    }
}

#[test]
fn an_exception_in_the_kernel_is_an_error() {
    assert!(Shape::from_brep(b"not a shape").is_err());
    let cube = block(DVec3::ZERO, DVec3::ONE).unwrap().shape;
    assert!(
        cube.tessellate(-1.0, 10.0)
            .is_err_and(|fault| fault.message().contains("the kernel gave up"))
    );
}
