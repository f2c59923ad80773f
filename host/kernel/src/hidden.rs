//! Views with their hidden lines.

use std::collections::HashMap;

use glam::{DAffine3, DVec3};
use keryx_sdk::Result;
use keryx_sdk::projection::{Cap, Projection, Round, Source};

use crate::bridge::ffi::{self, Posed, Sighted, Sighting};
use crate::shape::caught;
use crate::{Dimension, Shape};

pub struct InView<'a> {
    pub shape: &'a Shape,
    pub transform: DAffine3,
    /// The z above which it is cut away.
    pub section: Option<f64>,
}

/// All at once, on all cores. The instances are left for the caller to describe.
pub fn projections(views: &[Vec<InView>]) -> Result<Vec<Projection>> {
    let (mut posed, mut places) = (Vec::new(), Vec::new());
    for (view, shapes) in views.iter().enumerate() {
        for (
            instance,
            InView {
                shape,
                transform,
                section,
            },
        ) in (1..).zip(shapes)
        {
            let (shape, section) = (
                ffi::handle(shape.exact()?),
                section.unwrap_or(f64::INFINITY),
            );
            posed.push(Posed {
                view: view as u32,
                shape,
                columns: transform.to_cols_array(),
                section,
            });
            places.push((view, instance));
        }
    }
    let (mut all, mut known) = (vec![Projection::default(); views.len()], HashMap::new());
    for Sighted {
        position,
        source: sub,
        sighting,
        numbers,
    } in caught(ffi::hidden_lines(&posed))?
    {
        let (view, instance) = places[position as usize];
        let number = if sub.dimension == Dimension::Vertex {
            0
        } else {
            sub.index + 1
        };
        let (own, source) = (
            &mut all[view],
            Source {
                instance,
                number,
                is_face: sub.dimension == Dimension::Face,
            },
        );
        let curves = match (sighting, &numbers[..]) {
            (Sighting::Cap, _) => {
                let corners = numbers.chunks(3).map(DVec3::from_slice).collect();
                match own.caps.last_mut().filter(|cap| cap.instance == instance) {
                    Some(cap) => cap.loops.push(corners),
                    None => own.caps.push(Cap {
                        instance,
                        loops: vec![corners],
                    }),
                }
                continue;
            }
            (Sighting::Round, &[_, _, _, near, _, _, _, far, sweep, bulge]) => {
                let (ends, sweep) = (
                    [0, 4].map(|at| DVec3::from_slice(&numbers[at..])),
                    sweep.to_degrees(),
                );
                own.rounds.push(Round {
                    source,
                    ends,
                    radii: [near, far],
                    sweep,
                    is_hollow: bulge < 0.0,
                });
                continue;
            }
            (Sighting::Visible, _) => &mut own.visible,
            (Sighting::Smooth, _) => &mut own.smooth,
            _ => &mut own.hidden,
        };
        let key = *known.entry((view, source)).or_insert_with(|| {
            own.sources.push(source);
            own.sources.len() as u32
        });
        crate::loose::decode(&numbers)
            .0
            .into_iter()
            .for_each(|(curve, _)| curves.add(curve, key));
    }
    Ok(all)
}
