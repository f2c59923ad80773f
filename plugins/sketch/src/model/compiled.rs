//! A sketch as the solver takes it.

use std::collections::BTreeMap;

use glam::DVec2;
use keryx_sdk::{Id, Result, Value, error};

use super::{Item, Sketch, Sort};
use crate::solver::{
    Circle, Constraint, EndDirection, Entity, FreeCurve, Geometry, Kind, Problem, Solution, Solver,
};

/// The values that come from outside a sketch: by its text for a formula, and by `link_key` for a link.
pub type Inputs = BTreeMap<String, f64>;

pub fn link_key(link: Id, position: usize) -> String {
    format!("{link} {position}")
}

pub struct Slot {
    pub owner: Id,
    pub input: Option<String>,
    /// Its value, or what stands in for a missing input.
    pub number: f64,
}

/// Which of a sketch's drivers the solver is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Driving {
    Nothing,
    Formulas,
    All,
}

pub struct Compiled {
    pub sketch: Sketch,
    pub solver: Solver,
    pub slots: Vec<Slot>,
    /// The item of each of the solver's constraints.
    pub owners: Vec<Id>,
    entities: Entities,
}

#[derive(Default)]
struct Entities {
    /// Of the points, the lines and the circles, each in order.
    ids: [Vec<Id>; 3],
}

impl Entities {
    fn find(&self, id: Id) -> Option<Entity> {
        let within = |list: usize| self.ids[list].binary_search(&id).ok();
        within(0)
            .map(Entity::Point)
            .or_else(|| within(1).map(Entity::Line))
            .or_else(|| within(2).map(Entity::Circle))
    }

    fn point(&self, id: Id) -> usize {
        self.ids[0].partition_point(|&other| other < id)
    }

    fn free_curve(&self, sketch: &Sketch, spline: Id) -> FreeCurve {
        let mut ends = [None; 2];
        for (_, tangent) in sketch
            .users(spline)
            .filter(|(_, item)| item.kind == Some(Kind::Tangent))
        {
            let other = &sketch[tangent.on[0]];
            if let (Some((end, way)), Some(joints)) = (
                sketch.spline_joint(spline, tangent.on[0]),
                sketch[spline].ends(),
            ) {
                let chord = [
                    other.on[0],
                    if other.is_round() {
                        joints[end]
                    } else {
                        other.on[1]
                    },
                ];
                let drawn =
                    (sketch.point(chord[1]) - sketch.point(chord[0])).normalize_or(DVec2::X);
                let turn = DVec2::new(drawn.dot(way), drawn.perp_dot(way));
                ends[end] = Some(EndDirection {
                    chord: chord.map(|point| self.point(point)),
                    turn,
                });
            }
        }
        let Item {
            ref on,
            is_ellipse,
            closed,
            ..
        } = sketch[spline];
        FreeCurve {
            points: on.iter().map(|&point| self.point(point)).collect(),
            is_ellipse,
            closed,
            ends,
        }
    }

    fn constraint(&self, sketch: &Sketch, item: &Item, slot: usize) -> Option<Constraint> {
        if let (Some(Kind::On), &[point, spline]) = (item.kind, &item.on[..])
            && sketch[spline].sort == Sort::Spline
            && !sketch[spline].on.contains(&point)
        {
            let curve = Some(self.free_curve(sketch, spline).into());
            return Some(Constraint {
                curve,
                implied: item.implied,
                ..Constraint::new(Kind::On, &[self.find(point)?], slot)
            });
        }
        let on = item
            .on
            .iter()
            .map(|&id| self.find(id))
            .collect::<Option<_>>()?;
        let Item {
            opposite,
            turn,
            implied,
            ..
        } = *item;
        Some(Constraint {
            kind: item.kind?,
            on,
            slot,
            opposite,
            turn,
            implied,
            soft: false,
            curve: None,
        })
    }
}

fn misfit(sketch: &Sketch, item: &Item) -> keryx_sdk::Error {
    let names: Vec<String> = item.on.iter().map(|&id| sketch[id].name()).collect();
    error!(
        "{} cannot be put on {}",
        item.kind.map(super::word).unwrap_or_default(),
        names.join(", ")
    )
}

impl Compiled {
    pub fn new(sketch: Sketch) -> Result<Self> {
        Self::driven_by(sketch, Driving::All)
    }

    pub fn driven_by(sketch: Sketch, driving: Driving) -> Result<Self> {
        let (mut problem, mut entities) = (Problem::default(), Entities::default());
        for (id, at) in sketch.points() {
            entities.ids[0].push(id);
            problem.drawn.points.push(at);
        }
        for (id, item) in sketch
            .items()
            .filter(|(_, item)| item.sort == Sort::Line || item.is_round())
        {
            let ends = item.ends().map(|ends| ends.map(|end| entities.point(end)));
            if item.is_round() {
                problem.circles.push(Circle {
                    center: entities.point(item.on[0]),
                    ends,
                });
                problem.drawn.radii.extend(item.radius);
                entities.ids[2].push(id);
            } else {
                problem.lines.extend(ends);
                entities.ids[1].push(id);
            }
        }

        problem.followers.extend(
            sketch
                .items()
                .filter(|(_, item)| item.implied && item.sort < Sort::Spline)
                .filter_map(|(id, _)| entities.find(id)),
        );

        let (mut slots, mut owners) = (Vec::new(), Vec::new());
        let slot = |owner, value: &Value, number| Slot {
            owner,
            input: value.as_text().map(Into::into),
            number: value.as_number().unwrap_or(number),
        };
        for (id, item) in sketch
            .items()
            .filter(|(_, item)| item.sort > Sort::Spline && !item.construction)
        {
            if item.is_holding() {
                // An arc's center and start say how far its end is from the center.
                let arc_end = item
                    .on
                    .iter()
                    .find(|&&held| sketch[held].sort == Sort::Arc)
                    .map(|&arc| sketch[arc].on[2]);
                let first = slots.len();
                for &held in item
                    .on
                    .iter()
                    .filter(|&&held| matches!(sketch[held].sort, Sort::Point | Sort::Circle))
                {
                    let fix =
                        Constraint::new(Kind::Fix, entities.find(held).as_slice(), slots.len());
                    problem.constraints.push(Constraint {
                        implied: item.implied || arc_end == Some(held),
                        ..fix
                    });
                    owners.push(id);
                    for number in sketch.held_numbers(&[held]) {
                        let (position, is_link) = (slots.len() - first, item.sort == Sort::Link);
                        let value = if is_link {
                            link_key(id, position).into()
                        } else {
                            item.value
                                .items()
                                .get(position)
                                .cloned()
                                .unwrap_or_default()
                        };
                        slots.push(slot(id, &value, number));
                    }
                }
            } else if item.sort == Sort::Constraint
                && !matches!(item.on[..], [_, last] if sketch[last].sort == Sort::Spline && item.kind == Some(Kind::Tangent))
            {
                let constraint = entities
                    .constraint(&sketch, item, slots.len())
                    .ok_or_else(|| misfit(&sketch, item))?;
                if item.is_dimension() {
                    let leader = item.value.as_id().unwrap_or(id);
                    let value = &sketch[leader].value;
                    let drawn = value
                        .as_number()
                        .or_else(|| problem.measure(&constraint, &problem.drawn));
                    slots.push(slot(leader, value, drawn.unwrap_or_default()));
                }
                problem.constraints.push(constraint);
                owners.push(id);
            }
        }
        // The ends of an elliptic arc are held on it, as those of a round one are.
        for (id, arc) in sketch.items().filter(|(_, item)| item.is_ellipse) {
            for end in arc
                .ends()
                .into_iter()
                .flatten()
                .filter(|end| !arc.on[..3].contains(end))
            {
                let curve = Some(entities.free_curve(&sketch, id).into());
                let on = entities.find(end);
                problem.constraints.push(Constraint {
                    curve,
                    implied: true,
                    ..Constraint::new(Kind::On, on.as_slice(), slots.len())
                });
                owners.push(id);
            }
        }
        for coordinate in sketch.driven() {
            let soft = !sketch.driver(coordinate).is_formula();
            if driving == Driving::Nothing || soft && driving == Driving::Formulas {
                continue;
            }
            let dimension = sketch.dimension_of(coordinate);
            let constraint = entities
                .constraint(&sketch, &dimension, slots.len())
                .ok_or_else(|| misfit(&sketch, &dimension))?;
            problem.constraints.push(Constraint {
                implied: true,
                soft,
                ..constraint
            });
            slots.push(slot(
                coordinate.item,
                &dimension.value,
                sketch.coordinate(coordinate),
            ));
            owners.push(coordinate.item);
        }
        let solver = Solver::new(problem).map_err(|at| misfit(&sketch, &sketch[owners[at]]))?;
        Ok(Self {
            sketch,
            solver,
            slots,
            owners,
            entities,
        })
    }

    pub fn values(&self, inputs: &Inputs) -> Vec<f64> {
        self.slots
            .iter()
            .map(|slot| {
                slot.input
                    .as_ref()
                    .and_then(|key| inputs.get(key))
                    .copied()
                    .unwrap_or(slot.number)
            })
            .collect()
    }

    /// Numbers that were drawn beside formulas give way to a dimension, but not to those formulas.
    pub fn solve(&self, values: &[f64]) -> Solution {
        let solution = self.solver.solve_along(&self.waypoints(values), values);
        if solution.fault.is_none()
            || self
                .solver
                .problem()
                .constraints
                .iter()
                .all(|constraint| !constraint.soft)
        {
            return solution;
        }
        let mut formulas_as_drawn = values.to_vec();
        for (value, slot) in formulas_as_drawn.iter_mut().zip(&self.slots) {
            if self.sketch[slot.owner].has_driver() {
                *value = slot.number;
            }
        }
        if self.solver.solve(&formulas_as_drawn).fault.is_none() {
            solution
        } else {
            self.solver.solve_loosely(values)
        }
    }

    pub fn entity(&self, id: Id) -> Option<Entity> {
        self.entities.find(id)
    }

    pub fn id(&self, entity: Entity) -> Id {
        match entity {
            Entity::Point(at) => self.entities.ids[0][at],
            Entity::Line(at) => self.entities.ids[1][at],
            Entity::Circle(at) => self.entities.ids[2][at],
        }
    }

    /// The items that some of the solver's constraints come from, oldest first.
    pub fn items_of<'a>(&self, constraints: impl IntoIterator<Item = &'a usize>) -> Vec<Id> {
        let owner = |&at: &usize| {
            self.sketch[self.owners[at]]
                .value
                .as_id()
                .unwrap_or(self.owners[at])
        };
        constraints
            .into_iter()
            .map(owner)
            .collect::<std::collections::BTreeSet<Id>>()
            .into_iter()
            .collect()
    }

    /// The id, x and y of each point that is not where it was drawn; and for a circle, its id, its radius and 0.
    pub fn moved(&self, geometry: &Geometry) -> Vec<f64> {
        let (drawn, [points, _, circles]) = (&self.solver.problem().drawn, &self.entities.ids);
        let differs = |a: f64, b: f64| (a - b).abs() > 1e-13 * a.abs().max(1.0);
        let points = points
            .iter()
            .zip(geometry.points.iter().zip(&drawn.points))
            .filter(|(_, (now, then))| differs(now.x, then.x) || differs(now.y, then.y));
        let circles = circles
            .iter()
            .zip(geometry.radii.iter().zip(&drawn.radii))
            .filter(|(_, (now, then))| differs(**now, **then));
        let circles = circles.flat_map(|(id, (&radius, _))| [id.0 as f64, radius, 0.0]);
        points
            .flat_map(|(id, (at, _))| [id.0 as f64, at.x, at.y])
            .chain(circles)
            .collect()
    }

    /// The sketch with those changes.
    pub fn shown(&self, moved: &[f64]) -> Sketch {
        let mut shown = self.sketch.clone();
        for &[id, x, y] in moved.as_chunks().0 {
            shown.change(Id(id as u64), |item| {
                if item.is_round() {
                    item.radius = Some(x)
                } else {
                    item.at = Some([x, y].into())
                }
            });
        }
        shown
    }

    /// That of a sketch with the same items.
    pub fn geometry_of(&self, sketch: &Sketch) -> Geometry {
        let [points, _, circles] = &self.entities.ids;
        Geometry {
            points: points.iter().map(|&id| sketch.point(id)).collect(),
            radii: circles.iter().filter_map(|&id| sketch[id].radius).collect(),
        }
    }

    pub fn constraint(&self, item: &Item) -> Result<Constraint> {
        self.entities
            .constraint(&self.sketch, item, 0)
            .ok_or_else(|| misfit(&self.sketch, item))
    }

    /// A dimension need not be among the items.
    pub fn measure(&self, dimension: &Item, geometry: &Geometry) -> Result<f64> {
        self.solver
            .problem()
            .measure(&self.constraint(dimension)?, geometry)
            .ok_or_else(|| misfit(&self.sketch, dimension))
    }
}
