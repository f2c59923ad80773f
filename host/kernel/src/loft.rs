//! Lofts through sections, which may have holes.

use std::rc::Rc;

use glam::DVec3;
use keryx_sdk::{Result, ensure, error};

use crate::bridge::ffi;
use crate::guided_loft::TOUCHING;
use crate::sweep::all;
use crate::{Named, Shaping, Stamp, Sub};

#[derive(Clone, Copy, Default)]
pub struct Loft<'a> {
    /// A point to end at.
    pub tip: Option<DVec3>,
    pub ruled: bool,
    pub sheet: bool,
    pub shaping: Shaping<'a>,
}

fn touches(guide: &Named, section: &Named) -> Result<bool> {
    Ok(guide.shape.distance(&section.shape)?.distance < TOUCHING)
}

/// The kernel joins a closed curve with no corner from wherever it begins, unless it is a conic beside a parallel polygon,
/// or a circle beside a circle.
fn would_twist(wires: &[Named]) -> Result<bool> {
    for [one, other] in wires.array_windows() {
        let (mut names, mut are_closed) = (Vec::new(), true);
        for wire in [one, other] {
            let path = wire.shape.only_path()?;
            are_closed &= path.is_closed();
            names.push(if let [only] = path.legs[..] {
                wire.shape.geometry_name(Sub::edge(only.edge))?
            } else {
                "polygon".into()
            });
        }
        names.sort();
        let are_parallel = one.curve_normal()?.cross(other.curve_normal()?).length() < 1e-9;
        let is_known = match [&names[0][..], &names[1][..]] {
            ["polygon", "polygon"] | ["circle", "circle"] => true,
            ["circle" | "ellipse", "polygon"] => are_parallel,
            _ => false,
        };
        if are_closed && !is_known {
            return Ok(true);
        }
    }
    Ok(false)
}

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
    /// A solid for each run of matching loops through some sections, with those of the holes taken out.
    pub(crate) fn by_tubes(
        sections: &[Rc<Self>],
        sheet: bool,
        stamp: Stamp,
        skin: impl Fn(&[Rc<Self>]) -> Result<Self>,
    ) -> Result<Self> {
        let has_several_loops =
            |section: &Rc<Self>| section.chains(stamp).is_ok_and(|chains| chains.len() > 1);
        if sheet || !sections.iter().any(has_several_loops) {
            return skin(sections);
        }
        let solid_of = |tube: Tube| Ok((tube.is_hole, skin(&tube.rings)?));
        Self::with_holes_cut(
            tubes_through(sections, stamp)?.into_iter().map(solid_of),
            stamp,
        )
    }

    /// Through curves in order. Each guide shapes the loops that it touches.
    pub fn loft(sections: &[Rc<Self>], loft: Loft, stamp: Stamp) -> Result<Self> {
        ensure!(
            loft.shaping.is_free() || !loft.ruled && loft.tip.is_none(),
            "a loft with guides or end conditions cannot be ruled, or end in a point"
        );
        for guide in loft.shaping.guides {
            ensure!(
                touches(guide, &sections[0])?,
                "guides: one of them does not touch section {}",
                1
            );
        }
        Self::by_tubes(sections, loft.sheet, stamp, |rings| {
            let is_whole = Rc::ptr_eq(&rings[0], &sections[0]);
            ensure!(
                is_whole || loft.tip.is_none(),
                "a loft with several loops cannot end in one point"
            );
            let mut guides = loft.shaping.guides.to_vec();
            guides.retain(|guide| touches(guide, &rings[0]).unwrap_or(true));
            Self::loft_of_curves(
                rings,
                Loft {
                    shaping: Shaping {
                        guides: &guides,
                        ..loft.shaping
                    },
                    ..loft
                },
                stamp,
            )
        })
    }

    fn loft_of_curves(sections: &[Rc<Self>], loft: Loft, stamp: Stamp) -> Result<Self> {
        let Loft {
            tip,
            ruled,
            sheet,
            shaping,
        } = loft;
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
        if !shaping.is_free()
            || tip.is_none() && (!ruled || wires.len() == 2) && would_twist(&wires)?
        {
            return Self::guided_loft(&wires, shaping, sheet, stamp);
        }
        wires.extend(
            tip.map(crate::point)
                .transpose()?
                .map(|point| Self::new(point, &[], stamp)),
        );
        let sections = all(wires, stamp)?;
        sections.after(ffi::loft(sections.shape.exact()?, !sheet, ruled), stamp)
    }
}
