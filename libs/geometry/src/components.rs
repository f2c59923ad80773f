//! Connected components, by union-find with path halving.

/// For each of `count` nodes, the least node of its component. All the nodes of a group are connected.
pub fn connected_components(
    count: usize,
    groups: impl IntoIterator<Item = impl IntoIterator<Item = u32>>,
) -> Vec<u32> {
    let mut parents = Vec::from_iter(0..count as u32);
    for group in groups {
        let mut nodes = group.into_iter();
        let Some(first) = nodes.next() else { continue };
        let mut root = find_root(&mut parents, first);
        for node in nodes {
            let other = find_root(&mut parents, node);
            parents[root.max(other) as usize] = root.min(other);
            root = root.min(other);
        }
    }
    // A parent comes before its children, so one pass leads every node to its root.
    for node in 0..count {
        parents[node] = parents[parents[node] as usize];
    }
    parents
}

#[inline]
fn find_root(parents: &mut [u32], mut node: u32) -> u32 {
    while parents[node as usize] != node {
        let grandparent = parents[parents[node as usize] as usize];
        parents[node as usize] = grandparent;
        node = grandparent;
    }
    node
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_groups_give_what_relabeling_gives() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..100 {
            let mut groups = Vec::new();
            let mut expected = Vec::from_iter(0..30_u32);
            for _ in 0..random.usize(..20) {
                let group = Vec::from_iter((0..random.usize(..4)).map(|_| random.u32(..30)));
                let joined = Vec::from_iter(group.iter().map(|&node| expected[node as usize]));
                for label in &mut expected {
                    if joined.contains(label) {
                        *label = *joined.iter().min().unwrap();
                    }
                }
                groups.push(group);
            }
            assert_eq!(connected_components(30, groups), expected);
        }
    }
}
