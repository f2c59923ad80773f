use glam::{DAffine3, DVec2, DVec3};
use keryx_scene::{Camera, Filter, PartKind, Place, Plane, Probe, Ray, Scene, SnapKind};

use crate::display::Screen;

/// Unit squares parallel to XY, with a corner at each place.
fn squares(places: &[DVec3]) -> Scene {
    let mut batch = Screen::blank().batch_after(
        "cad.solid.extrude{ profile = cad.curve.polyline{ points = { { 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 } }, closed = true }, height = 1e-3 }",
    ).unwrap();
    let shown = batch
        .bodies
        .iter()
        .find_map(|(_, shown)| shown.clone())
        .unwrap();
    let place = |(body, &at)| {
        (
            keryx_sdk::Id(body),
            Some(keryx_scene::Shown {
                places: vec![Place {
                    key: None,
                    transform: DAffine3::from_translation(at),
                }],
                ..shown.clone()
            }),
        )
    };
    batch.bodies = (0..).zip(places).map(place).collect();
    let mut scene = Scene::default();
    scene.apply(batch);
    scene
}

fn down_at(x: f64, y: f64) -> Ray {
    Ray {
        origin: DVec3::new(x, y, 0.0),
        direction: -DVec3::Z,
        spread: 0.0,
    }
}

#[test]
fn the_face_picked_is_the_highest_under_the_ray() {
    let mut random = fastrand::Rng::with_seed(6);
    let places: Vec<DVec3> = (0..400)
        .map(|_| DVec3::from([(); 3].map(|()| random.f64() * 20.0 - 10.0)))
        .collect();
    let scene = squares(&places);
    for _ in 0..1000 {
        let ray = down_at(random.f64() * 20.0 - 10.0, random.f64() * 20.0 - 10.0);
        let covers =
            |at: &DVec3| (0..2).all(|axis| (0.0..1.0).contains(&(ray.origin[axis] - at[axis])));
        let highest = (0..)
            .zip(&places)
            .filter(|(_, at)| covers(at))
            .max_by(|a, b| a.1.z.total_cmp(&b.1.z));
        let hit = scene.pick(&Probe::new(ray, 0.01, Filter::FACES));
        let behind = scene.pick_all(&Probe::new(ray, 0.01, Filter::FACES));
        assert_eq!(
            behind.len(),
            2 * places.iter().filter(|at| covers(at)).count()
        );
        assert!(behind.is_sorted_by(|a, b| a.place().z >= b.place().z));
        assert_eq!(
            hit.map(|hit| hit.instance.body),
            highest.map(|(body, _)| keryx_sdk::Id(body))
        );
    }
}

#[test]
fn vertices_and_edges_in_reach_win_unless_they_are_hidden() {
    let scene = squares(&[DVec3::ZERO, DVec3::new(0.5, 0.5, -1.0)]);
    let picked = |x, y| {
        scene
            .pick(&Probe::new(down_at(x, y), 0.05, Filter::ALL))
            .map(|hit| (hit.instance.body.0, hit.part.kind))
    };
    assert_eq!(picked(1.02, 0.01), Some((0, PartKind::Vertex)));
    assert_eq!(picked(0.3, 0.97), Some((0, PartKind::Edge)));
    assert_eq!(picked(0.75, 0.5), Some((0, PartKind::Face)));
    assert_eq!(picked(1.25, 0.48), Some((1, PartKind::Edge)));
    assert_eq!(picked(1.25, 0.25), None);
}

#[test]
fn a_section_takes_its_side_away_and_its_cap_hides_what_is_inside() {
    let screen =
        Screen::of("cad.solid.box{ size = { 10, 10, 10 } } cad.solid.box{ size = { 30, 10, 2 } }");
    let section = Some(Plane {
        point: DVec3::Z * 5.0,
        normal: DVec3::Z,
    });
    let height = |x| {
        screen
            .scene
            .pick(&Probe {
                section,
                ..Probe::new(down_at(x, 5.0), 0.1, Filter::ALL)
            })
            .map(|hit| hit.place().z)
    };
    crate::support::assert_near(height(20.0).unwrap(), 2.0);
    assert_eq!(
        screen
            .scene
            .pick_all(&Probe {
                section,
                ..Probe::new(down_at(5.0, 5.0), 0.1, Filter::FACES)
            })
            .len(),
        3
    );
    let solid = Screen::of("cad.solid.box{ size = { 10, 10, 10 } }");
    assert_eq!(
        solid.scene.pick(&Probe {
            section,
            ..Probe::new(down_at(5.0, 5.0), 0.1, Filter::ALL)
        }),
        None
    );
}

#[test]
fn a_section_outlines_each_body() {
    let screen = Screen::of(
        "cad.solid.box{ size = { 4, 3, 2 } } cad.solid.cylinder{ radius = 5, height = 9, at = { 50, 0, -1 } }",
    );
    let length = |z: f64| -> f64 {
        screen
            .scene
            .cut(Plane {
                point: DVec3::Z * z,
                normal: DVec3::Z,
            })
            .iter()
            .map(|[from, to]| from.distance(*to))
            .sum()
    };
    let circle = 10.0 * std::f64::consts::PI;
    assert!(
        (length(1.0) - 14.0 - circle).abs() < 0.1
            && (length(5.0) - circle).abs() < 0.1
            && length(20.0) == 0.0
    );
}

#[test]
fn where_a_circle_begins_is_no_corner() {
    let screen = Screen::of("cad.solid.cone{ radius = 5, height = 9 }");
    let kind = |x| {
        screen
            .scene
            .pick(&Probe::new(down_at(x, 0.01), 0.2, Filter::ALL))
            .unwrap()
            .part
            .kind
    };
    assert_eq!([kind(5.05), kind(0.0)], [PartKind::Edge, PartKind::Vertex]);
}

#[test]
fn snaps_are_exact_even_far_from_the_origin() {
    let screen = Screen::of(
        "cad.curve.circle{ radius = 5, at = { 1e5, 0, 0 } } cad.curve.polyline{ points = { { 1e5 - 9, 3, 0 }, { 1e5 + 21, 3, 0 } } }",
    );
    let expected = [
        (-9.0, 3.0, SnapKind::End),
        (6.0, 3.0, SnapKind::Middle),
        (0.0, 0.0, SnapKind::Center),
        (-4.0, 3.0, SnapKind::Intersection),
    ];
    for (x, y, kind) in expected {
        let snap = screen
            .scene
            .snap(&Probe::new(
                down_at(1e5 + x + 0.2, y - 0.1),
                0.5,
                Filter::ALL,
            ))
            .unwrap();
        assert!(
            snap.kind == kind && snap.hit.place().distance(DVec3::new(1e5 + x, y, 0.0)) < 1e-8,
            "{kind:?}"
        );
    }
    assert!(
        screen
            .scene
            .snap(&Probe::new(down_at(1e5 + 12.0, 3.0), 0.5, Filter::ALL))
            .is_none()
    );
}

#[test]
fn a_box_takes_what_it_holds_or_when_dragged_leftward_what_it_touches() {
    let scene = squares(&[DVec3::ZERO, DVec3::X * 2.0, DVec3::X * 4.0]);
    for perspective in [false, true] {
        let mut camera = Camera {
            perspective,
            scale: 0.01,
            ..Camera::default()
        };
        camera.look_from(DVec3::Z);
        let [left, right] = [DVec3::new(-0.5, -0.5, 0.0), DVec3::new(2.5, 1.5, 0.0)]
            .map(|at| camera.project(at).unwrap());
        let taken = |corners| {
            scene
                .pick_in_box(
                    &camera,
                    corners,
                    &Probe::new(camera.ray(left), 0.0, Filter::FACES),
                )
                .len()
        };
        assert_eq!((taken([left, right]), taken([right, left])), (6 + 1, 6 + 5));
    }
}

#[test]
fn the_camera_keeps_what_is_held_under_the_cursor() {
    for perspective in [false, true] {
        let (mut camera, held) = (
            Camera {
                perspective,
                ..Camera::default()
            },
            DVec3::new(3.0, -20.0, 7.0),
        );
        let cursor = camera.project(held).unwrap();
        assert!(camera.ray(cursor).offset_of(held) < 1e-9);
        camera.focus(held);
        camera.orbit(DVec2::new(40.0, -25.0), held);
        camera.zoom(2.5, cursor);
        assert!(camera.project(held).unwrap().distance(cursor) < 1e-9);
        camera.pan(DVec2::new(5.0, 9.0));
        assert!(
            camera
                .project(held)
                .unwrap()
                .distance(cursor + DVec2::new(5.0, 9.0))
                < 1e-9
        );
    }
}
