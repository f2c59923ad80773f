//! A frozen, invisible or blanked insert hides all of its block, whatever layers that is drawn on.

use keryx_sdk::product::{Placement, Product};

/// How an object is placed. It may be in both ways.
#[derive(Clone, Copy, Default)]
struct Uses {
    shown: bool,
    hidden: bool,
}

/// The numbers of what an object has become for each use.
#[derive(Clone, Copy, Default)]
struct Numbers {
    shown: usize,
    hidden: usize,
}

fn uses(product: &Product, hides: impl Fn(&Placement) -> bool) -> Vec<Uses> {
    let mut uses = vec![Uses::default(); product.objects.len()];
    for (at, object) in product.objects.iter().enumerate().rev() {
        // Nothing places the whole, or a spare part.
        uses[at].shown |= !uses[at].hidden;
        let outer = uses[at];
        for placement in &object.placements {
            let inner = &mut uses[placement.object - 1];
            inner.shown |= outer.shown && !hides(placement);
            inner.hidden |= outer.hidden || hides(placement);
        }
    }
    uses
}

/// Has what a placement on one of `layers` shows take that placement's layer, unless its own is hidden too. An object
/// that is also placed in view is copied for that.
pub fn hide_contents(product: &mut Product, layers: &[String]) {
    let hides = |placement: &Placement| {
        let layer = placement.layer.as_ref();
        layer.is_some_and(|name| layers.contains(name))
    };
    let uses = uses(product, hides);
    if !uses.iter().any(|uses| uses.hidden) {
        return;
    }
    let hidden_layers = product.hidden_layers.clone();
    let is_shown = |name: &mut String| !hidden_layers.contains(name);
    let mut numbers = Vec::<Numbers>::new();
    for (mut object, uses) in std::mem::take(&mut product.objects).into_iter().zip(uses) {
        let copy = uses.hidden.then(|| object.clone());
        let mut new = Numbers::default();
        if uses.shown {
            for placement in &mut object.placements {
                let inner = numbers[placement.object - 1];
                placement.object = if hides(placement) {
                    inner.hidden
                } else {
                    inner.shown
                };
            }
            new.shown = product.add(object);
        }
        if let Some(mut copy) = copy {
            for body in &mut copy.bodies {
                body.layer.take_if(is_shown);
            }
            for placement in &mut copy.placements {
                placement.layer.take_if(is_shown);
                placement.object = numbers[placement.object - 1].hidden;
            }
            let is_same = uses.shown && product.objects.last() == Some(&copy);
            new.hidden = if is_same {
                new.shown
            } else {
                product.add(copy)
            };
        }
        numbers.push(new);
    }
    for finding in &mut product.report.findings {
        if let Some(new) = numbers.get(finding.object.wrapping_sub(1)) {
            finding.object = if new.shown > 0 { new.shown } else { new.hidden };
        }
    }
}
