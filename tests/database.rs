//! Random transactions, checked against whole copies of each state.

use std::collections::BTreeMap;

use keryx_database::storage::{self, Journal};
use keryx_database::{Element, ElementKind, FieldType, Link, RelationKind, Schema, Workspace};
use keryx_sdk::{Id, Map};

use crate::support::Sandbox;

fn blank() -> Workspace {
    let mut schema = Schema::default();
    let fields = BTreeMap::from([("n".into(), FieldType::Integer)]);
    schema
        .declare_kind(
            "thing",
            ElementKind {
                version: 1,
                fields,
                set: false,
            },
        )
        .unwrap();
    schema
        .declare_relation(
            "likes",
            RelationKind {
                from: None,
                to: None,
            },
        )
        .unwrap();
    Workspace::new(schema, |_| Ok(())).unwrap()
}

/// All that can be asked of a workspace, through each of its indexes.
fn snapshot(workspace: &Workspace) -> String {
    let row = |(id, element): (Id, &Element)| {
        let ids = |ids: &mut dyn Iterator<Item = Id>| ids.collect::<Vec<_>>();
        let related = [
            ids(&mut workspace.targets("likes", id)),
            ids(&mut workspace.sources("likes", id)),
        ];
        let found = [
            ids(&mut workspace.named("thing", &element.name)),
            ids(&mut workspace.owned(id, "thing")),
        ];
        assert!(
            related
                .iter()
                .chain(&found)
                .flatten()
                .all(|&other| workspace.find(other).is_some())
        );
        format!("{id} {element:?} {related:?} {found:?}\n")
    };
    workspace.elements().map(row).collect()
}

fn random_change(workspace: &mut Workspace, random: &mut fastrand::Rng) {
    let ids: Vec<Id> = workspace.of_kind("thing").collect();
    let (from, to) = (random.choice(&ids).copied(), random.choice(&ids).copied());
    let (name, fields) = (
        random.u8(..3).to_string(),
        Map::from([("n".into(), random.i32(..).into())]),
    );
    let element = Element {
        kind: "thing".into(),
        name,
        fields,
        ..Element::default()
    };
    match (
        random.u8(..8),
        from.zip(to).map(|(from, to)| Link {
            relation: "likes".into(),
            from,
            to,
        }),
    ) {
        (0 | 1, Some(link)) => workspace.link(link).unwrap(),
        (2, Some(link)) => workspace.unlink(link),
        (3, Some(link)) => workspace.remove(link.from),
        (4, Some(link)) => workspace.put(link.from, element).unwrap(),
        _ => {
            let id = workspace.new_id();
            workspace
                .put(
                    id,
                    Element {
                        owner: from.filter(|_| random.bool()),
                        ..element
                    },
                )
                .unwrap();
        }
    }
}

#[test]
fn every_state_comes_back_from_memory_from_a_file_and_from_the_journal() {
    for seed in 0..10 {
        let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(seed));
        let mut workspace = blank();
        let mut journal = Journal::start(&sandbox.path("journal.krx"), &workspace).unwrap();
        let mut expected = vec![snapshot(&workspace)];
        for _ in 0..80 {
            if random.u8(..4) == 0 {
                workspace.go(random.usize(..expected.len())).unwrap();
            }
            (0..random.u8(..4)).for_each(|_| random_change(&mut workspace, &mut random));
            let (savepoint, kept) = (workspace.savepoint(), snapshot(&workspace));
            (0..random.u8(..4)).for_each(|_| random_change(&mut workspace, &mut random));
            workspace.roll_back(savepoint);
            assert_eq!(snapshot(&workspace), kept);
            expected.extend(
                workspace
                    .commit("change", keryx_sdk::Value::Nil)
                    .then_some(kept),
            );
            assert_eq!(
                snapshot(&workspace),
                expected[workspace.history().position()]
            );
            journal.catch_up(&workspace).unwrap();
        }
        storage::save(&workspace, &sandbox.path("saved.krx")).unwrap();
        if seed == 0 {
            let refusal = storage::open(&sandbox.path("journal.krx")).err().unwrap();
            assert!(refusal.message().ends_with("another program is writing it"));
        }
        drop(journal);
        let place = |workspace: &Workspace| {
            (
                workspace.history().position(),
                workspace.history().redo_position(),
            )
        };
        let [saved, journaled] =
            ["saved.krx", "journal.krx"].map(|name| storage::open(&sandbox.path(name)).unwrap());
        let left_at = place(&workspace);
        for mut copy in [workspace, saved, journaled] {
            assert_eq!(place(&copy), left_at);
            for _ in 0..60 {
                let position = random.usize(..expected.len());
                copy.go(position).unwrap();
                assert_eq!(snapshot(&copy), expected[position], "seed {seed}");
            }
        }
    }
}

#[test]
fn records_of_a_later_release_are_refused_before_they_lose_fields() {
    let (sandbox, mut schema) = (Sandbox::new(), Schema::default());
    schema
        .declare_kind(
            "feature",
            ElementKind {
                version: 99,
                fields: BTreeMap::new(),
                set: false,
            },
        )
        .unwrap();
    storage::save(
        &Workspace::new(schema, |_| Ok(())).unwrap(),
        &sandbox.path("later.krx"),
    )
    .unwrap();
    crate::support::assert_has(
        &sandbox.refused(&["info", "later.krx"]),
        "feature data of version 99",
    );
}
