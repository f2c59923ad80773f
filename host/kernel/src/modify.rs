//! Booleans, splits and transforms.

use glam::{DAffine3, DVec3};
use keryx_sdk::{Result, ensure, error};

use crate::bridge::ffi::{self, Choice, Outcome};
use crate::create::{check_size, ellipse, place};
use crate::shape::{caught, indices};
use crate::{Boolean, Descent, Dimension, Made, Named, Shape, ShapeKind, Stamp, Sub};

impl Shape {
    /// Blames the input where that is the likelier cause.
    pub(crate) fn explain(&self, failure: keryx_sdk::Error) -> keryx_sdk::Error {
        match self.exact().map(ffi::is_valid) {
            Ok(Ok(false)) => error!("{failure}; the body was not valid to begin with"),
            _ => failure,
        }
    }

    pub(crate) fn combine_or_empty(&self, operation: Boolean, tool: &Self) -> Result<Made> {
        for (role, shape) in [("target", self), ("tool", tool)] {
            ensure!(
                shape.kind() > ShapeKind::Wire,
                "the {role} is a wire, not a solid or a sheet"
            );
        }
        let are_solids = self.kind() == ShapeKind::Solid && tool.kind() == ShapeKind::Solid;
        // Cells stay cells, but a sheet or a curve that is joined to them would be lost.
        if self.kind() == ShapeKind::Solid
            && self
                .subs(Dimension::Edge)
                .any(|edge| self.topology.above(edge).len() < 2)
            || !are_solids
        {
            self.check_manifold()?;
        }
        let combine = if are_solids {
            ffi::combine
        } else {
            ffi::combine_sheets
        };
        Made::new(combine(operation, self.exact()?, tool.exact()?))
            .map_err(|failure| self.explain(failure))
    }

    /// The history's first input is `self`, and its second the tool. What is behind a sheet counts as inside it.
    pub fn combine(&self, operation: Boolean, tool: &Self) -> Result<Made> {
        let made = self.combine_or_empty(operation, tool)?;
        ensure!(
            made.shape.counts().faces > 0,
            "nothing would be left of the body"
        );
        Ok(made)
    }

    /// The volume that two solids have in common, if there is any.
    pub fn overlap(&self, other: &Self) -> Result<Option<Made>> {
        Made::new(ffi::combine(
            Boolean::Intersect,
            self.exact()?,
            other.exact()?,
        ))
        .map(|made| Some(made).filter(|made| made.shape.counts().solids > 0))
    }

    /// Moves, turns, mirrors or scales evenly.
    pub fn transform(&self, transform: DAffine3) -> Result<Made> {
        if let Some(mut plain) = self.plain().cloned() {
            ensure!(
                transform.is_finite() && transform.matrix3.determinant() != 0.0,
                "the result would not be valid"
            );
            plain.transform(transform);
            let same = |sub| Descent {
                input: 0,
                from: sub,
                to: sub,
                generated: false,
            };
            let descents = self
                .subs(Dimension::Face)
                .chain(self.subs(Dimension::Edge))
                .map(same)
                .collect();
            return Ok(Made {
                shape: Self::from_plain(plain),
                descents,
                roles: Vec::new(),
            });
        }
        let squares = transform.matrix3.transpose() * transform.matrix3;
        let scale = squares.x_axis.x;
        let even =
            scale > 0.0 && (squares * scale.recip()).abs_diff_eq(glam::DMat3::IDENTITY, 1e-9);
        ensure!(
            even,
            "a shape can only be moved, turned, mirrored and scaled evenly"
        );
        let made = Made::new(ffi::transform(self.exact()?, &transform.to_cols_array()))?;
        let bounds = made.shape.quick_bounds()?;
        place(bounds.min)?;
        place(bounds.max)?;
        // A vertex has no size.
        if made.shape.counts().edges > 0 {
            check_size("the body's size", bounds.size().max_element())?;
        }
        let stays_valid =
            caught(ffi::is_valid(made.shape.exact()?))? || !caught(ffi::is_valid(self.exact()?))?;
        ensure!(stays_valid, "the result would not be valid");
        Ok(made)
    }
}

impl Named {
    fn paired(
        &self,
        outcome: Result<Outcome, cxx::Exception>,
        tool: &Self,
        stamp: Stamp,
    ) -> Result<Self> {
        let made = Made::new(outcome).map_err(|failure| self.shape.explain(failure))?;
        ensure!(
            made.shape.counts().edges > 0,
            "nothing would be left of the body"
        );
        Ok(Self::new(made, &[self, tool], stamp))
    }

    pub fn combine(&self, operation: Boolean, tool: &Self, stamp: Stamp) -> Result<Self> {
        Ok(Self::new(
            self.shape.combine(operation, &tool.shape)?,
            &[self, tool],
            stamp,
        ))
    }

    /// What this solid has and the other has not, if there is anything.
    pub fn excess(&self, other: &Self, stamp: Stamp) -> Result<Option<Self>> {
        self.shape.check_kind("target", ShapeKind::Solid)?;
        let made = self.shape.combine_or_empty(Boolean::Cut, &other.shape)?;
        Ok((made.shape.counts().solids > 0).then(|| Self::new(made, &[self, other], stamp)))
    }

    /// Uses only the pieces of the tool that reach some faces of the target, or have some of its own.
    pub fn combine_on(
        &self,
        operation: Boolean,
        tool: &Self,
        [on_target, on_tool]: [&[Sub]; 2],
        stamp: Stamp,
    ) -> Result<Self> {
        self.shape.check_kind("target", ShapeKind::Solid)?;
        tool.shape.check_kind("tool", ShapeKind::Solid)?;
        let choice = Choice {
            on_target: indices(on_target),
            on_tool: indices(on_tool),
            ..Choice::default()
        };
        self.combine_at(operation, tool, &choice, stamp)
    }

    pub(crate) fn combine_at(
        &self,
        operation: Boolean,
        tool: &Self,
        choice: &Choice,
        stamp: Stamp,
    ) -> Result<Self> {
        self.shape.check_manifold()?;
        self.paired(
            ffi::combine_at(operation, self.shape.exact()?, tool.shape.exact()?, choice),
            tool,
            stamp,
        )
    }

    /// A sheet in a plane that reaches right across this shape.
    pub fn plane_across(&self, at: DVec3, normal: DVec3, stamp: Stamp) -> Result<Self> {
        let bounds = self.shape.quick_bounds()?;
        let middle = at + (bounds.min.midpoint(bounds.max) - at).reject_from(normal);
        Self::new(
            ellipse(middle, normal, [bounds.size().length() + 1.0; 2])?,
            &[],
            stamp,
        )
        .filled_facing(normal, stamp)
    }

    /// Cells that share the faces where the tool passes.
    pub fn split_by(&self, tool: &Self, stamp: Stamp) -> Result<Self> {
        ensure!(
            tool.shape.kind() > ShapeKind::Wire,
            "the {} is a wire, not a solid or a sheet",
            "tool"
        );
        self.paired(
            ffi::split(self.shape.exact()?, tool.shape.exact()?),
            tool,
            stamp,
        )
    }

    /// All of both, joined wherever they meet.
    pub fn attach(&self, tool: &Self, stamp: Stamp) -> Result<Self> {
        self.paired(
            ffi::attach(self.shape.exact()?, tool.shape.exact()?),
            tool,
            stamp,
        )
    }

    /// The cells and sheets that have some faces, or all the others. Unless they are `cells`, solids count as sheets.
    pub fn keep(&self, faces: &[Sub], cells: bool, discard: bool, stamp: Stamp) -> Result<Self> {
        self.after(
            ffi::keep_pieces(self.shape.exact()?, &indices(faces), cells, discard),
            stamp,
        )
    }

    /// Each with a word that stays the same while the piece has the faces that tell it from the others.
    pub fn separate(&self, stamp: Stamp) -> Result<Vec<(String, Self)>> {
        let pieces = caught(ffi::separate(self.shape.exact()?))?
            .into_iter()
            .map(|piece| self.after(Ok(piece), stamp));
        let pieces: Vec<Self> = pieces.collect::<Result<_>>()?;
        let names = |piece: &Self| -> Vec<crate::Origin> {
            let dimension = if piece.shape.counts().faces > 0 {
                Dimension::Face
            } else {
                Dimension::Edge
            };
            piece
                .shape
                .subs(dimension)
                .flat_map(|sub| piece.origins(sub))
                .copied()
                .collect()
        };
        let mut owners = std::collections::BTreeMap::new();
        for (at, piece) in pieces.iter().enumerate() {
            names(piece).into_iter().for_each(|name| {
                _ = owners
                    .entry(name)
                    .and_modify(|owner: &mut Option<usize>| {
                        *owner = owner.filter(|&only| only == at)
                    })
                    .or_insert(Some(at))
            });
        }
        let key = |at: usize, piece: &Self| {
            names(piece)
                .into_iter()
                .filter(|name| owners[name] == Some(at))
                .min()
                .map_or_else(|| format!("~{at}"), String::from)
        };
        let mut keyed: Vec<(String, Self)> = pieces
            .into_iter()
            .enumerate()
            .map(|(at, piece)| (key(at, &piece), piece))
            .collect();
        keyed.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(keyed)
    }
}
