//! The rigid motions that a model's supports leave free.

use faer::{Mat, Side};
use glam::DVec3;
use keryx_geometry::connected_components;
use keryx_sdk::{Result, bail};
use rustc_hash::FxHashMap;

use crate::model::mesh::place;
use crate::model::{Equation, Freedom, Mesh, Model};

/// A turn about the piece's middle, times its size, and a shift.
type Motion = [f64; 6];

struct Piece {
    nodes: Vec<u32>,
    middle: DVec3,
    size: f64,
    /// The sum of the squares of what the supports forbid.
    held: Mat<f64>,
}

impl Piece {
    /// How far each of the six unit motions moves a freedom.
    fn row(&self, mesh: &Mesh, (node, freedom): Freedom) -> Motion {
        let (axis, arm) = (
            DVec3::AXES[freedom as usize % 3],
            (mesh.points[node as usize] - self.middle) / self.size,
        );
        let (turn, shift) = if freedom < 3 {
            (arm.cross(axis), axis)
        } else {
            (axis / self.size, DVec3::ZERO)
        };
        [turn.x, turn.y, turn.z, shift.x, shift.y, shift.z]
    }

    fn hold(&mut self, mesh: &Mesh, terms: &[(Freedom, f64)]) {
        let (mut sum, mut scale) = ([0.0; 6], 0.0);
        for &(freedom, factor) in terms {
            let row = self.row(mesh, freedom);
            crate::sparse::add_scaled(&mut sum, factor, &row);
            scale += factor * factor * crate::sparse::dot(&row, &row);
        }
        self.held += Mat::from_fn(6, 6, |a, b| sum[a] * sum[b] / scale.max(f64::MIN_POSITIVE));
    }

    /// In reduced echelon form, so that they are along the axes where they can be.
    fn free(&self, mesh: &Mesh, counts: &[u8]) -> Vec<Motion> {
        let Ok(found) = self.held.self_adjoint_eigen(Side::Lower) else {
            return Vec::new();
        };
        let free = (0..6).filter(|&at| found.S()[at] <= 1e-13 * found.S()[5]);
        let mut free: Vec<Motion> = free
            .map(|at| std::array::from_fn(|row| found.U()[(row, at)]))
            .collect();
        let mut done = 0;
        for column in 0..6 {
            let best = (done..free.len())
                .max_by(|&a, &b| free[a][column].abs().total_cmp(&free[b][column].abs()));
            let Some(best) = best.filter(|&at| free[at][column].abs() > 1e-6) else {
                continue;
            };
            free.swap(done, best);
            let pivot = free[done].map(|own| own / free[done][column]);
            for own in &mut free {
                let factor = -own[column];
                crate::sparse::add_scaled(own, factor, &pivot);
            }
            (free[done], done) = (pivot, done + 1);
        }
        // Rods in a row do not move when they spin.
        let freedoms = || {
            self.nodes
                .iter()
                .flat_map(|&node| (0..counts[node as usize]).map(move |own| (node, own)))
        };
        free.retain(|motion| {
            freedoms().any(|own| crate::sparse::dot(&self.row(mesh, own), motion).abs() > 1e-9)
        });
        free
    }

    fn name(&self, motion: &Motion) -> String {
        let (turn, shift) = (DVec3::from_slice(motion), DVec3::from_slice(&motion[3..]));
        let direction = |own: DVec3| match DVec3::AXES
            .iter()
            .position(|axis| axis.dot(own.normalize()).abs() > 1.0 - 1e-9)
        {
            Some(axis) => ["X", "Y", "Z"][axis].to_owned(),
            None => place(own.normalize()),
        };
        if turn.length() < 1e-6 {
            return format!("translation along {}", direction(shift));
        }
        let through = self.middle + self.size * turn.cross(shift) / turn.length_squared();
        let through = DVec3::select(
            through.abs().cmplt(DVec3::splat(1e-7 * self.size)),
            DVec3::ZERO,
            through,
        );
        format!(
            "rotation about {} through {}",
            direction(turn),
            place(through)
        )
    }
}

/// Each piece of the model that can move, with its middle and the names of its motions; and how many pieces there are.
pub fn free_motions(model: &Model) -> (Vec<(DVec3, Vec<String>)>, usize) {
    let (
        Model {
            mesh, mechanics, ..
        },
        counts,
    ) = (model, model.freedoms());
    let linked = mechanics
        .equations
        .iter()
        .map(|own| own.terms.iter().map(|term| term.0.0).collect());
    let leaders = connected_components(
        counts.len(),
        mesh.elements
            .iter()
            .map(|own| own.nodes.clone())
            .chain(linked),
    );
    let mut members = std::collections::BTreeMap::<u32, Vec<u32>>::new();
    (0..)
        .zip(&counts)
        .filter(|own| *own.1 > 0)
        .for_each(|(node, _)| {
            members
                .entry(leaders[node as usize])
                .or_default()
                .push(node)
        });
    let index: FxHashMap<u32, usize> = members.keys().copied().zip(0..).collect();
    let mut all = Vec::from_iter(members.into_values().map(|nodes| {
        let places = mesh.places(&nodes);
        let [low, high] =
            [DVec3::min, DVec3::max].map(|pick| places.iter().copied().fold(places[0], pick));
        Piece {
            nodes,
            middle: low.midpoint(high),
            size: low.distance(high),
            held: Mat::zeros(6, 6),
        }
    }));
    let named: rustc_hash::FxHashSet<Freedom> = mechanics
        .equations
        .iter()
        .flat_map(|own| &own.terms)
        .map(|term| term.0)
        .collect();
    let held = mechanics
        .held
        .keys()
        .filter(|own| own.1 < counts[own.0 as usize] || named.contains(own));
    let held = held.map(|&own| vec![(own, 1.0)]);
    for terms in held.chain(
        mechanics
            .equations
            .iter()
            .map(|Equation { terms, .. }| terms.clone()),
    ) {
        if let Some(&piece) = index.get(&leaders[terms[0].0.0 as usize]) {
            all[piece].hold(mesh, &terms);
        }
    }
    let named = all.iter().map(|own| {
        (
            own.middle,
            Vec::from_iter(
                own.free(mesh, &counts)
                    .iter()
                    .rev()
                    .map(|motion| own.name(motion)),
            ),
        )
    });
    (named.filter(|own| !own.1.is_empty()).collect(), all.len())
}

pub fn refuse_free_motion(model: &Model) -> Result<()> {
    let (free, pieces) = free_motions(model);
    let Some((middle, motions)) = free.first() else {
        return Ok(());
    };
    let motions = match motions.len() {
        6 => "translation along and rotation about X, Y and Z".into(),
        _ => motions.join("; "),
    };
    match pieces {
        1 => bail!("the supports leave the model free to move as a rigid body: {motions}"),
        _ => bail!(
            "the supports leave the piece around {} free to move as a rigid body: {motions}",
            place(*middle)
        ),
    }
}

/// A piece that is neither held at a temperature nor cooled has no steady state.
pub fn refuse_free_temperature(Model { mesh, heat, .. }: &Model) -> Result<()> {
    let leaders = connected_components(
        mesh.points.len(),
        mesh.elements.iter().map(|own| own.nodes.iter().copied()),
    );
    let cooled = heat
        .films
        .iter()
        .filter(|own| own.1 > 0.0)
        .map(|own| mesh.elements[own.0.element as usize].nodes[0]);
    let mut settled = vec![false; leaders.len()];
    heat.held
        .keys()
        .copied()
        .chain(cooled)
        .for_each(|node| settled[leaders[node as usize] as usize] = true);
    match mesh
        .elements
        .iter()
        .find(|own| !settled[leaders[own.nodes[0] as usize] as usize])
    {
        Some(own) => bail!(
            "nothing sets the temperature of the piece at {}; give it a temperature or convection",
            place(mesh.middle(own))
        ),
        None => Ok(()),
    }
}
