//! From constraints to relations. Wherever one could hold in two ways, the drawing decides.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec2;
use petgraph::unionfind::UnionFind;
use smallvec::smallvec;

use super::Entity::{Circle, Line, Point};
use super::relation::{Form, Relation, Terms, Var, point, wrapped};
use super::{Constraint, Entity, Kind, Problem};

pub fn side(amount: f64) -> f64 {
    if amount < 0.0 { -1.0 } else { 1.0 }
}

fn coordinate(point: usize, axis: DVec2) -> impl Iterator<Item = (Var, f64)> {
    (2 * point..)
        .zip(axis.to_array())
        .filter(|&(_, share)| share != 0.0)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// The relations are those that the rules can do most with.
    Building,
    /// Each relation rests on its own constraint alone.
    Blaming,
}

struct Translation<'a> {
    purpose: Purpose,
    problem: &'a Problem,
    drawn: &'a [f64],
    relations: Vec<Relation>,
    source: Option<usize>,
    implied: bool,
    /// The points that are held on each curve, and the relation that holds each, until a tangency takes that over.
    held: HashMap<Entity, Vec<(usize, Option<usize>)>>,
    coincident: UnionFind<usize>,
}

/// Fails with the position of a constraint that does not fit what it is on.
pub fn all(problem: &Problem, drawn: &[f64], purpose: Purpose) -> Result<Vec<Relation>, usize> {
    let mut translation = Translation {
        purpose,
        ..Translation::new(problem, drawn)
    };
    let has_tangents = problem
        .constraints
        .iter()
        .any(|constraint| constraint.kind == Kind::Tangent);
    let arcs = problem
        .circles
        .iter()
        .enumerate()
        .filter_map(|(at, circle)| Some((Circle(at), circle.ends?)));
    for (curve, ends) in problem
        .lines
        .iter()
        .enumerate()
        .map(|(at, &ends)| (Line(at), ends))
        .chain(arcs)
    {
        ends.into_iter()
            .for_each(|end| _ = translation.hold(end, curve, has_tangents));
    }
    // A tangency has to know of all the points that its curves share.
    for tangents in [false, true] {
        let numbered = problem.constraints.iter().enumerate();
        for (at, constraint) in
            numbered.filter(|(_, constraint)| (constraint.kind == Kind::Tangent) == tangents)
        {
            (translation.source, translation.implied) = (Some(at), constraint.implied);
            translation.add(constraint).ok_or(at)?;
        }
    }
    translation
        .relations
        .sort_by_key(|relation| (relation.implied, relation.source));
    Ok(translation.relations)
}

/// The first relation of each of some dimensions that are not the problem's own.
pub fn dimensions(
    problem: &Problem,
    drawn: &[f64],
    constraints: &[Constraint],
) -> Vec<Option<Relation>> {
    let mut translation = Translation::new(problem, drawn);
    constraints
        .iter()
        .map(|constraint| {
            translation
                .add(constraint)
                .and(translation.relations.drain(..).next())
        })
        .collect()
}

impl<'a> Translation<'a> {
    fn new(problem: &'a Problem, drawn: &'a [f64]) -> Self {
        let coincident = UnionFind::new(problem.drawn.points.len());
        Self {
            purpose: Purpose::Building,
            problem,
            drawn,
            relations: Vec::new(),
            source: None,
            implied: false,
            held: HashMap::new(),
            coincident,
        }
    }

    fn push(&mut self, form: Form, constant: f64, value: Option<(usize, f64)>) {
        self.relations.push(Relation {
            form,
            constant,
            value,
            source: self.source,
            implied: self.implied,
        });
    }

    fn zero(&mut self, form: Form) {
        self.push(form, 0.0, None);
    }

    /// The form comes to the value, with the sign that it was drawn with.
    fn as_drawn(&mut self, form: Form, slot: usize) {
        let sign = side(form.linearized(self.drawn, |_, _| {}));
        self.push(form, 0.0, Some((slot, sign)));
    }

    /// For both coordinates.
    fn balance(&mut self, shares: &[(usize, f64)]) {
        (0..2).for_each(|axis| {
            self.zero(Form::Sum(
                shares
                    .iter()
                    .map(|&(at, share)| (2 * at + axis, share))
                    .collect(),
            ))
        });
    }

    fn directions(&self, shares: &[(usize, f64)]) -> Form {
        Form::Turn(
            shares
                .iter()
                .map(|&(line, share)| (self.problem.track(line).var, share))
                .collect(),
        )
    }

    /// The sum of some directions is an angle, or half a turn from it: whichever is nearer the drawing.
    fn turn(&mut self, shares: &[(usize, f64)], angle: f64) {
        let form = self.directions(shares);
        let is_far = wrapped(form.linearized(self.drawn, |_, _| {}) - angle).abs() > FRAC_PI_2;
        self.push(form, if is_far { angle + PI } else { angle }, None);
    }

    fn beside(&self, point: usize, line: usize) -> Form {
        Form::Beside {
            points: [2 * point; 2],
            line: self.problem.track(line),
            radius: None,
        }
    }

    fn along(&self, points: [usize; 2], line: usize) -> Form {
        Form::Along {
            points: points.map(|at| 2 * at),
            line: self.problem.track(line),
        }
    }

    fn in_line(&self, points: [usize; 3]) -> Form {
        let [a, b, c] = points.map(|at| self.problem.drawn.points[at]);
        Form::InLine {
            points: points.map(|at| 2 * at),
            length: a.distance(b).max(a.distance(c)).max(1e-3),
        }
    }

    fn radii(&self, shares: &[(usize, f64)]) -> Terms {
        shares
            .iter()
            .map(|&(circle, share)| (self.problem.radius_var(circle), share))
            .collect()
    }

    fn center(&self, circle: usize) -> usize {
        self.problem.circles[circle].center
    }

    fn hold(&mut self, point: usize, curve: Entity, is_noted: bool) -> Option<()> {
        self.zero(match curve {
            Line(line) => self.beside(point, line),
            Circle(circle) => Form::Apart {
                points: [2 * self.center(circle), 2 * point],
                radii: self.radii(&[(circle, 1.0)]),
            },
            Point(_) => return None,
        });
        if is_noted {
            self.held
                .entry(curve)
                .or_default()
                .push((point, Some(self.relations.len() - 1)));
        }
        Some(())
    }

    fn mirror(&mut self, points: [usize; 2], axis: usize) {
        self.zero(Form::Beside {
            points: points.map(|at| 2 * at),
            line: self.problem.track(axis),
            radius: None,
        });
        self.zero(self.along(points, axis));
    }

    fn add(&mut self, constraint: &Constraint) -> Option<()> {
        let (problem, Constraint { kind, on, .. }) = (self.problem, constraint);
        match (kind, &on[..]) {
            (Kind::Coincident | Kind::Center, [first, second]) => {
                let [a, b] = [problem.point_of(*first)?, problem.point_of(*second)?];
                let is_sound = matches!(second, Point(_)) == (*kind == Kind::Coincident) && a != b;
                self.coincident.union(a, b);
                is_sound.then(|| self.balance(&[(a, 1.0), (b, -1.0)]))?;
            }
            (Kind::On | Kind::Through, &[Point(point), curve]) => self.hold(point, curve, true)?,
            (Kind::On, &[Point(point)]) => {
                self.zero(Form::OnCurve(2 * point, constraint.curve.clone()?))
            }
            (Kind::Midpoint, [Point(middle), rest @ ..]) => {
                let [from, to] = problem.pair(rest)?;
                self.balance(&[(*middle, 1.0), (from, -0.5), (to, -0.5)]);
            }
            (Kind::Horizontal | Kind::Vertical, &[Line(line)]) => {
                self.turn(&[(line, 1.0)], constraint.axis().to_angle())
            }
            (Kind::Horizontal | Kind::Vertical, _) => {
                self.zero(self.difference(on, constraint.axis().perp())?)
            }
            (Kind::Parallel, &[Line(a), Line(b)]) => self.turn(&[(a, -1.0), (b, 1.0)], 0.0),
            (Kind::Perpendicular, &[Line(a), Line(b)]) => {
                self.turn(&[(a, -1.0), (b, 1.0)], FRAC_PI_2)
            }
            (Kind::Perpendicular, &[Line(line), Circle(circle)]) => {
                self.zero(self.beside(self.center(circle), line))
            }
            (Kind::Perpendicular, &[Point(a), Point(b), Line(line)]) => {
                self.zero(self.along([a, b], line))
            }
            (Kind::Collinear, &[Point(a), Point(b), Point(c)]) => {
                self.zero(self.in_line([a, b, c]))
            }
            (Kind::Collinear, &[Line(a), Line(b)]) => {
                let far_end = problem.lines[b]
                    .into_iter()
                    .find(|end| !problem.lines[a].contains(end))?;
                self.zero(self.beside(far_end, a));
                self.imply_parallel(a, b);
            }
            (Kind::Tangent, &[Line(line), Circle(circle)]) => self.touch_line(line, circle),
            (Kind::Tangent, &[Circle(a), Circle(b)]) => self.touch_circle(a, b),
            (Kind::Symmetric, &[Point(a), Point(b), Line(axis)]) => self.mirror([a, b], axis),
            (Kind::Symmetric, &[Line(a), Line(b), Line(axis)]) => {
                self.turn(&[(a, 1.0), (b, 1.0), (axis, -2.0)], 0.0);
                let height = |&end: &usize| {
                    problem
                        .track(axis)
                        .height(self.drawn, problem.drawn.points[end])
                        .abs()
                };
                let far_end = problem.lines[b]
                    .into_iter()
                    .max_by(|p, q| height(p).total_cmp(&height(q)))?;
                self.zero(Form::Mirrored {
                    point: 2 * far_end,
                    axis: problem.track(axis),
                    line: problem.track(a),
                });
            }
            (Kind::Symmetric, &[Circle(a), Circle(b), Line(axis)]) => {
                match [self.center(a), self.center(b)] {
                    [center, same] if center == same => self.zero(self.beside(center, axis)),
                    centers => self.mirror(centers, axis),
                }
                self.zero(Form::Sum(self.radii(&[(a, 1.0), (b, -1.0)])));
            }
            (Kind::Equal, &[Circle(a), Circle(b)]) => {
                self.zero(Form::Sum(self.radii(&[(a, 1.0), (b, -1.0)])))
            }
            (Kind::Equal, &[Line(a), Line(b)]) => {
                let ([a, b], [c, d]) = (problem.lines[a], problem.lines[b]);
                self.zero(Form::EqualLengths([a, b, c, d].map(|at| 2 * at)));
            }
            (Kind::Equal, &[Point(a), Point(b), Point(c), Point(d)]) => {
                self.zero(Form::EqualLengths([a, b, c, d].map(|at| 2 * at)))
            }
            (Kind::Fix, [_, ..]) => {
                let vars = on.iter().map(|&entity| match entity {
                    Point(at) => Some(2 * at..2 * at + 2),
                    Circle(at) => Some(problem.radius_var(at)..problem.radius_var(at) + 1),
                    Line(_) => None,
                });
                for (slot, var) in
                    (constraint.slot..).zip(vars.collect::<Option<Vec<_>>>()?.into_iter().flatten())
                {
                    self.push(Form::Sum(smallvec![(var, 1.0)]), 0.0, Some((slot, 1.0)));
                }
            }
            _ => self.add_dimension(constraint)?,
        }
        Some(())
    }

    fn difference(&self, on: &[Entity], axis: DVec2) -> Option<Form> {
        self.problem.pair(on).map(|[from, to]| {
            Form::Sum(
                coordinate(from, -axis)
                    .chain(coordinate(to, axis))
                    .collect(),
            )
        })
    }

    fn imply_parallel(&mut self, a: usize, b: usize) {
        self.implied = true;
        self.turn(&[(a, -1.0), (b, 1.0)], 0.0);
    }

    fn add_dimension(
        &mut self,
        constraint @ &Constraint {
            kind,
            ref on,
            slot,
            opposite,
            ..
        }: &Constraint,
    ) -> Option<()> {
        let (problem, axis) = (self.problem, constraint.axis());
        let (half_turn, degrees) = (if opposite { PI } else { 0.0 }, Some((slot, PI / 180.0)));
        match (kind, &on[..]) {
            (Kind::Distance, &[Line(a), Line(b)]) => {
                self.as_drawn(self.beside(problem.lines[b][0], a), slot);
                self.imply_parallel(a, b);
            }
            (Kind::Distance, &[other, Line(line)] | &[Line(line), other]) => {
                self.as_drawn(self.beside(problem.point_of(other)?, line), slot)
            }
            (Kind::Distance, &[Circle(a), Circle(b)]) if problem.are_concentric(a, b) => {
                self.as_drawn(Form::Sum(self.radii(&[(a, -1.0), (b, 1.0)])), slot);
            }
            (Kind::Distance, _) => {
                let points = problem.pair(on).filter(|[a, b]| a != b)?.map(|at| 2 * at);
                self.as_drawn(
                    Form::Apart {
                        points,
                        radii: Terms::new(),
                    },
                    slot,
                );
            }
            (Kind::HorizontalDistance | Kind::VerticalDistance, &[Point(at)]) => {
                self.push(
                    Form::Sum(coordinate(at, axis).collect()),
                    0.0,
                    Some((slot, 1.0)),
                );
            }
            (Kind::HorizontalDistance | Kind::VerticalDistance, _) => {
                self.as_drawn(self.difference(on, axis)?, slot)
            }
            (Kind::Radius, &[Circle(circle)]) => self.push(
                Form::Sum(self.radii(&[(circle, 1.0)])),
                0.0,
                Some((slot, 1.0)),
            ),
            (Kind::Diameter, &[Circle(circle)]) => self.push(
                Form::Sum(self.radii(&[(circle, 1.0)])),
                0.0,
                Some((slot, 0.5)),
            ),
            (Kind::Angle, &[Line(a), Line(b)]) => {
                self.push(self.directions(&[(a, -1.0), (b, 1.0)]), half_turn, degrees)
            }
            (Kind::Direction, &[Line(line)]) => {
                self.push(self.directions(&[(line, 1.0)]), half_turn, degrees)
            }
            _ => return None,
        }
        Some(())
    }

    /// A point that is held on both curves, by its position in the list of the second.
    fn shared(&self, first: Entity, second: Entity) -> Option<(usize, usize)> {
        let others = self.held.get(&first)?;
        let is_shared = |point| {
            others
                .iter()
                .any(|&(other, _)| self.coincident.equiv(point, other))
        };
        self.held
            .get(&second)?
            .iter()
            .map(|&(point, _)| point)
            .enumerate()
            .find(|&(_, point)| is_shared(point))
    }

    /// Where curves touch at a point that both hold, `touching` would say again, to first order, what holds the point.
    /// So it is `square` that is added: the radius to the point is square to both. For building, that takes the place of
    /// the hold on the circle instead, since a rule can find a center from `touching` before the point is known.
    fn touch_at(&mut self, circle: usize, position: usize, square: Form, touching: Form) {
        let held = self
            .held
            .get_mut(&Circle(circle))
            .filter(|_| self.purpose == Purpose::Building);
        let Some(holder) = held
            .and_then(|held| held[position].1.take())
            .map(|at| &mut self.relations[at])
        else {
            return self.zero(square);
        };
        holder.form = square;
        self.zero(touching);
    }

    fn touch_line(&mut self, line: usize, circle: usize) {
        let (center, track) = (self.center(circle), self.problem.track(line));
        let radius: (Var, f64) = (
            self.problem.radius_var(circle),
            side(track.height(self.drawn, point(self.drawn, 2 * center))),
        );
        let touching = Form::Beside {
            points: [2 * center; 2],
            line: track,
            radius: Some(radius),
        };
        match self.shared(Line(line), Circle(circle)) {
            Some((position, point)) => self.touch_at(
                circle,
                position,
                self.along([center, point], line),
                touching,
            ),
            None => self.zero(touching),
        }
    }

    fn touch_circle(&mut self, a: usize, b: usize) {
        let (drawn, centers) = (&self.problem.drawn, [self.center(a), self.center(b)]);
        let ([p, q], (first, second)) = (
            centers.map(|at| drawn.points[at]),
            (drawn.radii[a], drawn.radii[b]),
        );
        let apart = |shares: [f64; 2]| Form::Apart {
            points: centers.map(|at| 2 * at),
            radii: self.radii(&[(a, shares[0]), (b, shares[1])]),
        };
        let Some((position, point)) = self.shared(Circle(a), Circle(b)) else {
            let larger = side(first - second);
            return self.zero(apart(if p.distance(q) > first.max(second) {
                [1.0, 1.0]
            } else {
                [larger, -larger]
            }));
        };
        let in_line = self.in_line([point, centers[0], centers[1]]);
        if (p - drawn.points[point]).dot(q - drawn.points[point]) > 0.0 {
            // One is within the other, and either may become the larger.
            return self.zero(in_line);
        }
        self.touch_at(b, position, in_line, apart([1.0, 1.0]));
    }
}
