//! A sketch's items, and the geometry that they make.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec2;
use keryx_sdk::{Id, Result, ensure, error};

use super::{Item, Sort};
use crate::curve::{Curve, SAME};
use crate::solver::Kind;

/// Oldest first. Copies share the items that they have not changed.
#[derive(Debug, Clone, Default)]
pub struct Sketch {
    ids: Vec<Id>,
    items: Vec<Arc<Item>>,
}

impl std::ops::Index<Id> for Sketch {
    type Output = Item;

    fn index(&self, id: Id) -> &Item {
        &self.items[self.position(id).unwrap_or(usize::MAX)]
    }
}

impl Sketch {
    /// Items come from files and scripts, so all that the rest takes for granted is checked here.
    pub fn new(items: Vec<(Id, Item)>) -> Result<Self> {
        let mut sketch = Self::default();
        items
            .into_iter()
            .for_each(|(id, item)| sketch.insert(id, item));
        let is_point = |id: &Id| sketch.get(*id).is_ok_and(|item| item.sort == Sort::Point);
        let is_geometry = |id: &Id| sketch.get(*id).is_ok_and(|item| item.sort <= Sort::Spline);
        for (_, item) in sketch.items() {
            let (count, is_round) = (item.on.len(), item.radius.is_some());
            let is_sound = match item.sort {
                Sort::Point => item.at.is_some() && count == 0,
                Sort::Line => count == 2 && !item.closed,
                Sort::Circle => count == 1 && is_round,
                Sort::Arc => count == 3 && is_round,
                Sort::Spline if item.is_ellipse => count == if item.closed { 3 } else { 5 },
                Sort::Spline => count >= 2 + usize::from(item.closed),
                Sort::Constraint | Sort::Region | Sort::Link => count > 0,
                Sort::Basis => count == 0,
            };
            let has_leader = item
                .value
                .as_id()
                .is_none_or(|leader| sketch.get(leader).is_ok_and(|leader| leader.is_dimension()));
            let fits = item.on.iter().all(|id| {
                if item.is_curve() {
                    is_point(id)
                } else {
                    is_geometry(id)
                }
            });
            ensure!(
                is_sound
                    && has_leader
                    && fits
                    && item.kind.is_some() == (item.sort == Sort::Constraint),
                "{} is damaged",
                item.name()
            );
        }
        Ok(sketch)
    }

    pub fn items(&self) -> impl DoubleEndedIterator<Item = (Id, &Item)> {
        self.ids
            .iter()
            .copied()
            .zip(self.items.iter().map(|item| &**item))
    }

    pub fn count(&self) -> usize {
        self.ids.len()
    }

    fn position(&self, id: Id) -> Option<usize> {
        self.ids.binary_search(&id).ok()
    }

    pub fn insert(&mut self, id: Id, item: Item) {
        match self.ids.binary_search(&id) {
            Ok(at) => self.items[at] = item.into(),
            Err(at) => {
                self.ids.insert(at, id);
                self.items.insert(at, item.into());
            }
        }
    }

    pub(super) fn retain(&mut self, is_kept: impl Fn(Id) -> bool) {
        let mut ids = self.ids.iter();
        self.items
            .retain(|_| ids.next().is_some_and(|&id| is_kept(id)));
        self.ids.retain(|&id| is_kept(id));
    }

    /// The items of an earlier state that have been changed, and those that are gone.
    pub(super) fn changes_since(&self, earlier: &Self) -> (Vec<Id>, Vec<Id>) {
        let (mut changed, mut gone, mut current) =
            (Vec::new(), Vec::new(), self.items().peekable());
        for (id, old) in earlier.items() {
            match current.next_if(|&(next, _)| next == id) {
                Some((_, new)) => {
                    changed.extend((!std::ptr::eq(old, new) && old != new).then_some(id))
                }
                None => gone.push(id),
            }
        }
        (changed, gone)
    }

    pub fn has(&self, id: Id) -> bool {
        self.position(id).is_some()
    }

    pub fn get(&self, id: Id) -> Result<&Item> {
        self.position(id)
            .map(|at| &*self.items[at])
            .ok_or_else(|| error!("element {id} is not in this sketch"))
    }

    pub fn basis(&self) -> Option<(Id, &Item)> {
        self.items()
            .next()
            .filter(|(_, item)| item.sort == Sort::Basis)
    }

    /// Whether anything is located by its coordinates.
    pub fn uses_origin(&self) -> bool {
        self.items().any(|(_, item)| match item.kind {
            Some(Kind::Fix) => true,
            Some(Kind::HorizontalDistance | Kind::VerticalDistance) => {
                item.on.len() == 1 && item.drives()
            }
            _ => item.sort == Sort::Point && item.has_formula(),
        })
    }

    /// The points that no curve has, but for those that only locate other geometry.
    pub fn free_standing_points(&self) -> Vec<Id> {
        let curves = self.items().filter(|(_, item)| item.is_curve());
        let on_curves: BTreeSet<Id> = curves
            .flat_map(|(_, curve)| curve.on.iter().copied())
            .collect();
        self.points()
            .map(|(id, _)| id)
            .filter(|id| !on_curves.contains(id) && !self[*id].construction)
            .collect()
    }

    pub fn newest(&self) -> Option<Id> {
        self.ids.last().copied()
    }

    pub fn change(&mut self, id: Id, change: impl FnOnce(&mut Item)) {
        if let Some(at) = self.position(id) {
            change(Arc::make_mut(&mut self.items[at]));
        }
    }

    pub fn point(&self, id: Id) -> DVec2 {
        self[id].at.unwrap_or_default()
    }

    pub fn points(&self) -> impl Iterator<Item = (Id, DVec2)> {
        self.items()
            .filter(|(_, item)| item.sort == Sort::Point)
            .map(|(id, item)| (id, item.at.unwrap_or_default()))
    }

    pub fn curve(&self, id: Id) -> Option<Curve> {
        let item = &self[id];
        let point = |at: usize| self.point(item.on[at]);
        Some(match item.sort {
            Sort::Line => Curve::Line(point(0), point(1)),
            Sort::Circle => Curve::circle(point(0), item.radius?),
            Sort::Arc => Curve::arc(point(0), point(1), point(2)),
            Sort::Spline if item.is_ellipse => {
                let whole = Curve::ellipse(point(0), [point(1), point(2)]);
                match item
                    .ends()
                    .map(|ends| ends.map(|end| whole.nearest(self.point(end)) % 1.0))
                {
                    Some([from, to]) => whole.part(from, if to > from { to } else { to + 1.0 }),
                    None => whole,
                }
            }
            Sort::Spline => Curve::spline(
                &(0..item.on.len()).map(point).collect::<Vec<_>>(),
                item.closed,
                self.spline_ends(id),
            ),
            _ => return None,
        })
    }

    pub fn curves(&self) -> impl Iterator<Item = (Id, Curve)> {
        self.items()
            .filter(|(_, item)| item.is_curve())
            .filter_map(|(id, _)| Some((id, self.curve(id)?)))
    }

    /// The end of a spline, 0 or 1, that lies on a line, an arc or a circle, and the way that it runs on there.
    pub fn spline_joint(&self, spline: Id, other: Id) -> Option<(usize, DVec2)> {
        let (on, ends) = (
            &self[spline].on,
            self[spline]
                .ends()
                .filter(|_| !self[spline].is_ellipse)?
                .map(|end| self.point(end)),
        );
        let curve = Some(other)
            .filter(|&other| self[other].sort != Sort::Spline)
            .and_then(|other| self.curve(other))?;
        let end = (0..2).find(|&end| curve.distance(ends[end]) < 100.0 * SAME)?;
        let (t, chord) = (
            curve.nearest(ends[end]),
            [
                self.point(on[1]) - ends[0],
                ends[1] - self.point(on[on.len() - 2]),
            ][end],
        );
        let at_its_end = (0..2).find(|&at| {
            !curve.is_closed() && curve.at(at as f64).distance(ends[end]) < 100.0 * SAME
        });
        let runs_with_it = at_its_end.map_or(curve.way(t).dot(chord) >= 0.0, |at| at != end);
        Some((
            end,
            if runs_with_it {
                curve.way(t)
            } else {
                -curve.way(t)
            },
        ))
    }

    fn spline_ends(&self, spline: Id) -> [Option<DVec2>; 2] {
        let mut ends = [None; 2];
        for (_, tangent) in self
            .users(spline)
            .filter(|(_, item)| item.kind == Some(Kind::Tangent))
        {
            self.spline_joint(spline, tangent.on[0])
                .into_iter()
                .for_each(|(end, way)| ends[end] = Some(way));
        }
        ends
    }

    pub fn users(&self, id: Id) -> impl Iterator<Item = (Id, &Item)> {
        self.items().filter(move |(_, item)| item.on.contains(&id))
    }

    /// Some points and curves, with the points of those curves.
    pub fn with_points(&self, ids: &[Id]) -> BTreeSet<Id> {
        let geometry = ids
            .iter()
            .copied()
            .filter(|&id| self[id].sort <= Sort::Spline);
        geometry
            .flat_map(|id| self[id].on.iter().copied().chain([id]))
            .collect()
    }

    /// The middle of the points that an item is on; of a circle or an arc, its center.
    pub fn middle(&self, id: Id) -> DVec2 {
        match &self[id] {
            item if item.is_round() || item.is_ellipse => self.point(item.on[0]),
            item => self.middle_of(&item.on).unwrap_or(self.point(id)),
        }
    }

    pub fn middle_of(&self, ids: &[Id]) -> Option<DVec2> {
        (!ids.is_empty())
            .then(|| ids.iter().map(|&id| self.middle(id)).sum::<DVec2>() / ids.len() as f64)
    }

    /// The curves that end at a place, and the point that each has there.
    pub fn ending_at(&self, place: DVec2) -> Vec<(Id, Id)> {
        let ends = self
            .items()
            .flat_map(|(id, item)| item.ends().into_iter().flatten().map(move |end| (id, end)));
        ends.filter(|&(_, end)| self.point(end).distance(place) < 10.0 * SAME)
            .collect()
    }

    /// What a fix or a link holds: the x and y of each point, and the radius of each circle.
    pub fn held_numbers(&self, on: &[Id]) -> Vec<f64> {
        let numbers = |&id: &Id| match self[id].sort {
            Sort::Point => self.point(id).to_array().to_vec(),
            Sort::Circle => self[id].radius.into_iter().collect(),
            _ => Vec::new(),
        };
        on.iter().flat_map(numbers).collect()
    }
}
