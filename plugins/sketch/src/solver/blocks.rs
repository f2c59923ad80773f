//! The smallest groups of nodes that must be solved together, by the method of Dulmage and Mendelsohn.

use std::collections::HashMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::system::{Node, System};

/// Gives each relation to a node that has a variable left for it, moving earlier ones aside where need be.
fn matching(choices: &[Vec<usize>], room: &[usize]) -> Vec<Vec<usize>> {
    let (mut given, mut visited) = (vec![Vec::new(); room.len()], vec![usize::MAX; room.len()]);
    for relation in 0..choices.len() {
        // Each entry is a relation that seeks a place, the node that it would leave, and the entry that would take its place.
        let (mut seekers, mut next) = (vec![(relation, None::<(usize, usize)>)], 0);
        while let Some(&(seeker, _)) = seekers.get(next) {
            if let Some(&free) = choices[seeker]
                .iter()
                .find(|&&node| given[node].len() < room[node])
            {
                given[free].push(seeker);
                while let (moved, Some((left, taker))) = seekers[next] {
                    given[left]
                        .iter_mut()
                        .filter(|held| **held == moved)
                        .for_each(|held| *held = seekers[taker].0);
                    next = taker;
                }
                break;
            }
            for &node in &choices[seeker] {
                if std::mem::replace(&mut visited[node], relation) != relation {
                    seekers.extend(given[node].iter().map(|&held| (held, Some((node, next)))));
                }
            }
            next += 1;
        }
    }
    given
}

/// The groups that independent relations determine, each after those that it needs. The other nodes are left out.
pub fn determined(system: &System, nodes: &[Node], relations: &[usize]) -> Vec<Vec<Node>> {
    let position: HashMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
    let within = |&at: &usize| {
        system.nodes_of[at]
            .iter()
            .filter_map(|node| position.get(node).copied())
            .collect()
    };
    let choices: Vec<Vec<usize>> = relations.iter().map(within).collect();
    let room: Vec<usize> = nodes.iter().map(|&node| system.vars(node).len()).collect();
    let given = matching(&choices, &room);

    let mut needs = DiGraph::<(), ()>::new();
    nodes.iter().for_each(|_| _ = needs.add_node(()));
    for (node, relations) in given.iter().enumerate() {
        relations
            .iter()
            .flat_map(|&at| &choices[at])
            .for_each(|&needed| {
                _ = needs.add_edge(NodeIndex::new(node), NodeIndex::new(needed), ())
            });
    }
    let (mut is_loose, mut groups) = (vec![false; nodes.len()], Vec::new());
    for group in kosaraju_scc(&needs) {
        let lacks = |&node: &NodeIndex| {
            given[node.index()].len() < room[node.index()]
                || needs.neighbors(node).any(|needed| is_loose[needed.index()])
        };
        if group.iter().any(lacks) {
            group.iter().for_each(|node| is_loose[node.index()] = true);
        } else {
            groups.push(group.iter().map(|node| nodes[node.index()]).collect());
        }
    }
    groups
}
