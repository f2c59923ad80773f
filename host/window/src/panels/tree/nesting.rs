//! Which features the tree lists under which.

use std::collections::HashMap;

use keryx_protocol::messages::FeatureRow;
use keryx_sdk::Id;

/// Each holds places among the features.
#[derive(Debug, PartialEq)]
pub enum Node {
    Feature(usize),
    Folder(String, Vec<usize>),
}

pub struct Nesting<'a> {
    features: &'a [FeatureRow],
    pub top: Vec<Node>,
    parents: Vec<Option<usize>>,
    children: Vec<Vec<usize>>,
}

impl<'a> Nesting<'a> {
    /// A folder comes where its first member would.
    pub fn of(features: &'a [FeatureRow]) -> Self {
        let places: HashMap<Id, usize> = features.iter().map(|row| row.id).zip(0..).collect();
        let mut parents: Vec<Option<usize>> = vec![None; features.len()];
        let (mut top, mut children, mut folders) =
            (Vec::new(), vec![Vec::new(); features.len()], HashMap::new());
        for (at, row) in features.iter().enumerate() {
            let leads_back = |&parent: &usize| {
                std::iter::successors(Some(parent), |&above| parents[above])
                    .any(|above| above == at)
            };
            parents[at] = row
                .parent
                .and_then(|id| places.get(&id).copied())
                .filter(|parent| !leads_back(parent));
            match (parents[at], &row.folder) {
                (Some(parent), _) => children[parent].push(at),
                (None, Some(name)) => {
                    let place = *folders.entry(name).or_insert_with(|| {
                        top.push(Node::Folder(name.clone(), Vec::new()));
                        top.len() - 1
                    });
                    if let Node::Folder(_, members) = &mut top[place] {
                        members.push(at);
                    }
                }
                (None, None) => top.push(Node::Feature(at)),
            }
        }
        Self {
            features,
            top,
            parents,
            children,
        }
    }

    pub fn children(&self, at: usize) -> &[usize] {
        &self.children[at]
    }

    /// Whether it is listed under a later feature, which uses it.
    pub fn is_profile(&self, at: usize) -> bool {
        self.parents[at].is_some_and(|parent| parent > at)
    }

    /// The first of a feature and its profiles.
    pub fn earliest(&self, at: usize) -> Id {
        self.features[self.children[at].first().map_or(at, |&first| first.min(at))].id
    }

    /// All that is listed under it, and so moves with it.
    pub fn companions(&self, at: usize) -> Vec<Id> {
        let mut below = self.children[at].clone();
        let mut done = 0;
        while let Some(&next) = below.get(done) {
            below.extend(&self.children[next]);
            done += 1;
        }
        below.into_iter().map(|at| self.features[at].id).collect()
    }
}
