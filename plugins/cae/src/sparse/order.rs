//! An order of elimination that keeps the factor sparse.

use keryx_sdk::{Result, ensure};

use super::Lists;

pub const NONE: u32 = u32::MAX;

/// Each vertex's place in METIS's nested dissection of a graph.
#[allow(unsafe_code)]
pub fn dissect(graph: &Lists) -> Result<Vec<u32>> {
    if graph.items.is_empty() {
        return Ok((0..graph.len() as u32).collect());
    }
    ensure!(
        graph.items.len() < i32::MAX as usize,
        "the model is too large to be ordered"
    );
    let mut starts = Vec::from_iter(graph.starts.iter().map(|&own| own as i32));
    let mut items = Vec::from_iter(graph.items.iter().map(|&own| own as i32));
    let (mut count, mut order, mut places) = (
        graph.len() as i32,
        vec![0; graph.len()],
        vec![0; graph.len()],
    );
    let mut options = [-1; metis_sys::METIS_NOPTIONS as usize];
    // The best of several separators saves more in factoring than it costs.
    options[metis_sys::moptions_et_METIS_OPTION_NSEPS as usize] = 3;
    let (starts, items, weights) = (
        starts.as_mut_ptr(),
        items.as_mut_ptr(),
        std::ptr::null_mut(),
    );
    // SAFETY: the arrays have the lengths that METIS asks for, and `Lists::neighbors` gives a symmetric graph without loops.
    let status = unsafe {
        metis_sys::METIS_NodeND(
            &mut count,
            starts,
            items,
            weights,
            options.as_mut_ptr(),
            order.as_mut_ptr(),
            places.as_mut_ptr(),
        )
    };
    ensure!(
        status == 1,
        "there is not enough memory to order the unknowns"
    );
    Ok(places.into_iter().map(|own| own as u32).collect())
}

pub fn places_in(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    (0..)
        .zip(order)
        .for_each(|(place, &own)| places[own as usize] = place);
    places
}

/// The same eliminations, arranged so that each subtree of them is unbroken.
pub fn postorder(graph: &Lists, order: &[u32]) -> Vec<u32> {
    let places = places_in(order);
    let (mut parents, mut ancestors) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    for (place, &vertex) in (0..).zip(order) {
        for &other in graph.get(vertex as usize) {
            let mut at = places[other as usize];
            while at < place {
                let next = std::mem::replace(&mut ancestors[at as usize], place);
                if next == NONE {
                    parents[at as usize] = place;
                }
                at = next;
            }
        }
    }
    let root = order.len() as u32;
    let children =
        Lists::from_iter(parents.iter().map(|&own| [own.min(root)])).inverse(order.len() + 1);
    let (mut waiting, mut backward) = (children.get(order.len()).to_vec(), Vec::new());
    while let Some(at) = waiting.pop() {
        backward.push(order[at as usize]);
        waiting.extend(children.get(at as usize));
    }
    backward.reverse();
    backward
}
