//! Lofts through sections, which may have holes.

use std::rc::Rc;

use glam::DVec3;
use keryx_sdk::{Result, ensure, error};

use crate::bridge::ffi;
use crate::sweep::all;
use crate::{Named, Stamp};

/// One loop of each section.
struct Tube {
    is_hole: bool,
    rings: Vec<Rc<Named>>,
    /// Of its last ring, from the middle of that ring's section.
    offset: DVec3,
}

fn middle(shape: &Named) -> Result<DVec3> {
    let bounds = shape.shape.quick_bounds()?;
    Ok(bounds.min.midpoint(bounds.max))
}

/// Each loop goes on to the like one that lies most as it does in its section. Of those that lie alike, the larger go first.
fn tubes_through(sections: &[Rc<Named>], stamp: Stamp) -> Result<Vec<Tube>> {
    const ALIKE: f64 = 1e-3;
    let unlike =
        || error!("sections: each must have as many outlines and as many holes as the first");
    let mut tubes: Vec<Tube> = Vec::new();
    for (number, section) in sections.iter().enumerate() {
        let mut loops = Vec::new();
        for (is_hole, ring) in section.loops(stamp)? {
            let offset = middle(&ring)? - middle(section)?;
            loops.push(Tube {
                is_hole,
                rings: vec![ring.into()],
                offset,
            });
        }
        if number == 0 {
            tubes = loops;
            continue;
        }
        if loops.len() != tubes.len() {
            return Err(unlike());
        }
        for tube in &mut tubes {
            let like = (0..loops.len()).filter(|&at| loops[at].is_hole == tube.is_hole);
            let nearest = like
                .min_by_key(|&at| (loops[at].offset.distance(tube.offset) / ALIKE).round() as u64);
            let next = loops.remove(nearest.ok_or_else(unlike)?);
            tube.rings.extend(next.rings);
            tube.offset = next.offset;
        }
    }
    Ok(tubes)
}

impl Named {
    /// Through curves in order, and then to any `tip`.
    pub fn loft(
        sections: &[Rc<Self>],
        tip: Option<DVec3>,
        ruled: bool,
        sheet: bool,
        stamp: Stamp,
    ) -> Result<Self> {
        let has_several_loops =
            |section: &Rc<Self>| section.chains(stamp).is_ok_and(|chains| chains.len() > 1);
        if sheet || !sections.iter().any(has_several_loops) {
            return Self::loft_of_curves(sections, tip, ruled, sheet, stamp);
        }
        ensure!(
            tip.is_none(),
            "a loft with several loops cannot end in one point"
        );
        let solid_of = |tube: Tube| {
            Ok((
                tube.is_hole,
                Self::loft_of_curves(&tube.rings, None, ruled, false, stamp)?,
            ))
        };
        Self::with_holes_cut(
            tubes_through(sections, stamp)?.into_iter().map(solid_of),
            stamp,
        )
    }

    fn loft_of_curves(
        sections: &[Rc<Self>],
        tip: Option<DVec3>,
        ruled: bool,
        sheet: bool,
        stamp: Stamp,
    ) -> Result<Self> {
        ensure!(
            sections.len() + usize::from(tip.is_some()) >= 2,
            "sections: at least two are needed"
        );
        let mut wires = Vec::new();
        for section in sections {
            let wire = section.joined(stamp)?;
            if !sheet {
                wire.shape.profile_normal()?;
            }
            wires.push(wire);
        }
        let closed: Vec<bool> = wires
            .iter()
            .map(|wire| Ok(wire.shape.only_path()?.is_closed()))
            .collect::<Result<_>>()?;
        ensure!(
            closed.iter().all(|&is_closed| is_closed == closed[0]),
            "sections: all must be closed, or all open"
        );
        wires.extend(
            tip.map(crate::point)
                .transpose()?
                .map(|point| Self::new(point, &[], stamp)),
        );
        let sections = all(wires, stamp)?;
        sections.after(ffi::loft(sections.shape.exact()?, !sheet, ruled), stamp)
    }
}
