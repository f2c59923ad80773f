//! Values on their way through serde.

use keryx_sdk::{Floats, Id, Indices, Value, args, from_value, to_value};
use serde::{Deserialize, Serialize};

fn random_value(random: &mut fastrand::Rng, depth: u32) -> Value {
    match random.u32(..if depth == 0 { 6 } else { 8 }) {
        0 => random.i64(..).into(),
        1 => random.f64().into(),
        2 => Id(random.u64(..1000)).into(),
        3 => random.char(..).to_string().into(),
        4 => Value::Floats((0..random.usize(..4)).map(|_| random.f64()).collect()),
        5 => Value::Indices((0..random.usize(..4)).map(|_| random.u32(..)).collect()),
        6 => (0..random.usize(..4))
            .map(|_| random_value(random, depth - 1))
            .collect(),
        _ => Value::Map(
            (0..random.usize(..4))
                .map(|key| (key.to_string(), random_value(random, depth - 1)))
                .collect(),
        ),
    }
}

#[test]
fn any_value_comes_through_unchanged_and_other_formats_see_plain_lists() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..2000 {
        let value = random_value(&mut random, 3);
        assert_eq!(
            from_value::<Value>(to_value(&value).unwrap()).unwrap(),
            value
        );
        let json = serde_json::to_value(&value).unwrap();
        assert_eq!(
            serde_json::to_value(serde_json::from_value::<Value>(json.clone()).unwrap()).unwrap(),
            json
        );
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Mesh {
    points: Floats,
    corners: Indices,
}

#[test]
fn arrays_stay_flat_and_can_be_given_as_lists() {
    let mesh = Mesh {
        points: Floats::from(vec![1.0, 2.5]),
        corners: Indices::from(vec![3]),
    };
    assert_eq!(
        to_value(&mesh).unwrap(),
        args! { points: mesh.points.clone(), corners: mesh.corners.clone() }
    );
    let big = Floats::from(vec![0.5; 100]);
    let address = big.as_ptr();
    let moved = to_value(&[Mesh {
        points: big,
        corners: Indices::default(),
    }])
    .unwrap();
    assert!(
        matches!(moved.items()[0].get("points"), Value::Floats(same) if same.as_ptr() == address)
    );
    assert_eq!(
        from_value::<Mesh>(args! { points: [[1.0], [2.5]], corners: [3.0] }).unwrap(),
        mesh
    );
    let refusal = from_value::<Mesh>(args! { points: [1], corners: [-1] }).unwrap_err();
    assert_eq!(refusal.message(), "corners: the list cannot hold -1");
}
