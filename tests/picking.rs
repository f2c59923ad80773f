use glam::{DAffine3, DVec2, DVec3, Vec3};
use keryx_scene::{Batch, Camera, Filter, Instance, Mesh, MeshId, PartKind, Ray, Scene};
use keryx_sdk::Id;

const ALL: Filter = Filter { faces: true, edges: true, vertices: true };

/// Unit squares parallel to XY, with a corner at each place.
fn squares(places: &[DVec3]) -> Scene {
    let corners = vec![Vec3::ZERO, Vec3::X, Vec3::X + Vec3::Y, Vec3::Y];
    let mesh = Mesh {
        origin: DVec3::ZERO,
        normals: vec![Vec3::Z; 4],
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        face_ends: vec![2],
        segments: (0..4).map(|at| [corners[at], corners[(at + 1) % 4]]).collect(),
        edge_ends: vec![1, 2, 3, 4],
        positions: corners.clone(),
        vertices: corners,
        ..Mesh::default()
    };
    let place = |(body, &at)| Instance { body: Id(body), mesh: MeshId(1), transform: DAffine3::from_translation(at) };
    let mut scene = Scene::default();
    scene.apply(Batch { meshes: vec![(MeshId(1), mesh)], instances: (0..).zip(places).map(place).collect() });
    scene
}

fn down_at(x: f64, y: f64) -> Ray {
    Ray { origin: DVec3::new(x, y, 0.0), direction: -DVec3::Z }
}

#[test]
fn the_face_picked_is_the_highest_under_the_ray() {
    let mut random = fastrand::Rng::with_seed(6);
    let places: Vec<DVec3> = (0..400).map(|_| DVec3::from([(); 3].map(|()| random.f64() * 20.0 - 10.0))).collect();
    let scene = squares(&places);
    for _ in 0..1000 {
        let ray = down_at(random.f64() * 20.0 - 10.0, random.f64() * 20.0 - 10.0);
        let covers = |at: &DVec3| (0..2).all(|axis| (0.0..1.0).contains(&(ray.origin[axis] - at[axis])));
        let highest = (0..).zip(&places).filter(|(_, at)| covers(at)).max_by(|a, b| a.1.z.total_cmp(&b.1.z));
        let hit = scene.pick(ray, 0.01, Filter { faces: true, edges: false, vertices: false });
        assert_eq!(hit.map(|hit| hit.instance.body), highest.map(|(body, _)| Id(body)));
    }
}

#[test]
fn vertices_and_edges_in_reach_win_unless_they_are_hidden() {
    let scene = squares(&[DVec3::ZERO, DVec3::new(0.5, 0.5, -1.0)]);
    let picked =
        |x, y| scene.pick(down_at(x, y), 0.05, ALL).map(|hit| (hit.instance.body.0, hit.part.kind, hit.part.index));
    assert_eq!(picked(1.02, 0.01), Some((0, PartKind::Vertex, 1)));
    assert_eq!(picked(0.3, 0.97), Some((0, PartKind::Edge, 2)));
    assert_eq!(picked(0.75, 0.5), Some((0, PartKind::Face, 0)));
    assert_eq!(picked(1.25, 0.48), Some((1, PartKind::Edge, 0)));
    assert_eq!(picked(1.25, 0.25), None);
}

#[test]
fn the_camera_keeps_what_is_held_under_the_cursor() {
    let (mut camera, held) = (Camera::default(), DVec3::new(3.0, -20.0, 7.0));
    let cursor = camera.project(held);
    camera.orbit(DVec2::new(40.0, -25.0), held);
    camera.zoom(2.5, cursor);
    assert!(camera.project(held).distance(cursor) < 1e-9);
    camera.pan(DVec2::new(5.0, 9.0));
    assert!(camera.project(held).distance(cursor + DVec2::new(5.0, 9.0)) < 1e-9);
}
