//! The table of rules. Each says what it finds from which relations, and how; a new row is all that a new rule needs.
//!
//! A relation is offered to a rule once everything in it is known, but for what the rule finds.

use std::f64::consts::FRAC_PI_2;

use glam::{DMat3, DVec2, DVec3};

use super::relation::{Form, Relation, Var, point, wrapped};
use super::system::{Node, Sort, extent};
use super::translate::side;

pub type Premise = fn(&Form, Node) -> bool;

pub struct Rule {
    pub name: &'static str,
    pub finds: Sort,
    /// It finds a line's offset with its direction, or a circle's center with its radius.
    pub whole: bool,
    pub premises: &'static [Premise],
    /// Which of two results the drawing shows, as 1 or -1.
    pub side: fn(&Site, &[f64]) -> Option<f64>,
    pub build: fn(&Site, &mut [f64], f64) -> Result<(), Miss>,
}

pub static RULES: &[Rule] = &[
    rule(
        "where two lines meet",
        Sort::Point,
        &[straight, straight],
        one_way,
        line_and_line,
    ),
    rule(
        "where a line meets a circle",
        Sort::Point,
        &[straight, round],
        ahead_of_center,
        line_and_circle,
    ),
    rule(
        "where two circles meet",
        Sort::Point,
        &[round, round],
        left_of_centers,
        circle_and_circle,
    ),
    rule(
        "from an angle",
        Sort::Direction,
        &[angular],
        one_way,
        solve_for,
    ),
    rule(
        "square to two points",
        Sort::Direction,
        &[square],
        points_to_the_left,
        square_to_points,
    ),
    rule(
        "from a point on it or beside it",
        Sort::Offset,
        &[any],
        one_way,
        solve_for,
    ),
    rule(
        "from a radius or a distance",
        Sort::Radius,
        &[any],
        one_way,
        solve_for,
    ),
    Rule {
        whole: true,
        ..rule(
            "through or beside two points",
            Sort::Direction,
            &[support, support],
            points_in_order,
            line_by_supports,
        )
    },
    Rule {
        whole: true,
        ..rule(
            "touching three lines",
            Sort::Radius,
            &[support, support, support],
            one_way,
            circle_by_lines,
        )
    },
    Rule {
        whole: true,
        ..rule(
            "through three points",
            Sort::Radius,
            &[on_rim, on_rim, on_rim],
            one_way,
            circle_by_points,
        )
    },
];

const fn rule(
    name: &'static str,
    finds: Sort,
    premises: &'static [Premise],
    side: fn(&Site, &[f64]) -> Option<f64>,
    build: fn(&Site, &mut [f64], f64) -> Result<(), Miss>,
) -> Rule {
    Rule {
        name,
        finds,
        whole: false,
        premises,
        side,
        build,
    }
}

/// Where a rule is applied.
pub struct Site<'a> {
    pub node: Node,
    /// The other node that a `whole` rule finds.
    pub partner: Node,
    pub relations: &'a [&'a Relation],
    pub values: &'a [f64],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Miss {
    /// The relations say the same thing here, as parallel lines do, and so do not determine the node.
    Degenerate,
    NoSolution,
}

/// The share of a size below which a difference is taken for rounding.
const NEGLIGIBLE: f64 = 1e-9;

fn any(_: &Form, _: Node) -> bool {
    true
}

fn straight(form: &Form, node: Node) -> bool {
    match form {
        Form::Apart { .. } | Form::OnCurve(..) => false,
        Form::EqualLengths(points) => points[..2].contains(&node) && points[2..].contains(&node),
        _ => true,
    }
}

fn round(form: &Form, node: Node) -> bool {
    !straight(form, node) && !matches!(form, Form::OnCurve(..))
}

fn angular(form: &Form, _: Node) -> bool {
    matches!(form, Form::Turn(_))
}

fn square(form: &Form, _: Node) -> bool {
    matches!(form, Form::Along { .. })
}

fn support(form: &Form, _: Node) -> bool {
    matches!(form, Form::Beside { .. })
}

fn on_rim(form: &Form, node: Node) -> bool {
    matches!(form, Form::Apart { radii, .. } if radii[..] == [(node, 1.0)])
}

fn other([a, b]: [Var; 2], node: Node) -> Var {
    if a == node { b } else { a }
}

/// The other side of a right triangle. What is short by rounding alone counts as touching.
fn leg(hypotenuse: f64, known: f64) -> Result<f64, Miss> {
    let square = (hypotenuse - known) * (hypotenuse + known);
    match square / (hypotenuse * hypotenuse).max(1e-12) {
        _ if hypotenuse < 0.0 => Err(Miss::NoSolution),
        share if share.abs() < 1e-12 => Ok(0.0),
        share if share > 0.0 => Ok(square.sqrt()),
        _ => Err(Miss::NoSolution),
    }
}

impl Site<'_> {
    /// A relation's residual, and its derivatives by a variable and the next.
    fn linearized(&self, at: usize, x: &[f64], first: Var) -> (f64, DVec2) {
        let mut gradient = DVec2::ZERO;
        let residual = self.relations[at].linearized(x, self.values, |var, slope| {
            if let Some(axis @ ..2) = var.checked_sub(first) {
                gradient[axis] += slope;
            }
        });
        (residual, gradient)
    }

    /// The line that a relation puts the point on: its unit normal, and its distance from the origin.
    fn line(&self, at: usize, x: &[f64]) -> Result<(DVec2, f64), Miss> {
        let (residual, gradient) = match self.relations[at].form {
            Form::EqualLengths([a, b, c, d]) => {
                let [first, second] = [[a, b], [c, d]].map(|pair| point(x, other(pair, self.node)));
                (
                    (second - first).dot(point(x, self.node) - first.midpoint(second)),
                    second - first,
                )
            }
            _ => self.linearized(at, x, self.node),
        };
        let (normal, steepness) = gradient.normalize_and_length();
        (steepness > NEGLIGIBLE)
            .then(|| {
                (
                    normal,
                    normal.dot(point(x, self.node)) - residual / steepness,
                )
            })
            .ok_or(Miss::Degenerate)
    }

    /// The center and the radius of the circle that a relation puts the point on.
    fn circle(&self, at: usize, x: &[f64]) -> Result<(DVec2, f64), Miss> {
        match self.relations[at].form {
            Form::Apart { points, ref radii } if points[0] != points[1] => {
                let radii: f64 = radii.iter().map(|&(var, share)| share * x[var]).sum();
                Ok((
                    point(x, other(points, self.node)),
                    radii + self.relations[at].amount(self.values),
                ))
            }
            Form::EqualLengths([a, b, c, d]) => {
                let (pair, [from, to]) = if [a, b].contains(&self.node) {
                    ([a, b], [c, d])
                } else {
                    ([c, d], [a, b])
                };
                Ok((
                    point(x, other(pair, self.node)),
                    point(x, from).distance(point(x, to)),
                ))
            }
            _ => Err(Miss::Degenerate),
        }
    }

    /// The place that a line passes, and how far to the line's left that is.
    fn support(&self, at: usize, x: &[f64]) -> (DVec2, f64) {
        let Form::Beside {
            points: [a, b],
            radius,
            ..
        } = self.relations[at].form
        else {
            return Default::default();
        };
        let gap = self.relations[at].amount(self.values)
            + radius.map_or(0.0, |(var, share)| share * x[var]);
        (point(x, a).midpoint(point(x, b)), gap)
    }

    fn span(&self, x: &[f64]) -> DVec2 {
        let Form::Along {
            points: [from, to], ..
        } = self.relations[0].form
        else {
            return DVec2::ZERO;
        };
        point(x, to) - point(x, from)
    }

    fn turn_to(&self, x: &mut [f64], direction: f64) {
        x[self.node] += wrapped(direction - x[self.node]);
    }
}

fn place(x: &mut [f64], node: Node, at: DVec2) {
    at.write_to_slice(&mut x[node..]);
}

fn one_way(_: &Site, _: &[f64]) -> Option<f64> {
    Some(1.0)
}

fn line_and_line(site: &Site, x: &mut [f64], _: f64) -> Result<(), Miss> {
    let ((first, a), (second, b)) = (site.line(0, x)?, site.line(1, x)?);
    let sine = Some(first.perp_dot(second))
        .filter(|sine| sine.abs() > NEGLIGIBLE)
        .ok_or(Miss::Degenerate)?;
    place(x, site.node, (first.perp() * b - second.perp() * a) / sine);
    Ok(())
}

fn ahead_of_center(site: &Site, drawn: &[f64]) -> Option<f64> {
    Some(side(site.line(0, drawn).ok()?.0.perp_dot(
        point(drawn, site.node) - site.circle(1, drawn).ok()?.0,
    )))
}

fn line_and_circle(site: &Site, x: &mut [f64], side: f64) -> Result<(), Miss> {
    let ((normal, level), (center, radius)) = (site.line(0, x)?, site.circle(1, x)?);
    let gap = level - normal.dot(center);
    place(
        x,
        site.node,
        center + normal * gap + normal.perp() * side * leg(radius, gap.abs())?,
    );
    Ok(())
}

fn left_of_centers(site: &Site, drawn: &[f64]) -> Option<f64> {
    let (first, second) = (site.circle(0, drawn).ok()?.0, site.circle(1, drawn).ok()?.0);
    Some(side(
        (second - first).perp_dot(point(drawn, site.node) - first),
    ))
}

fn circle_and_circle(site: &Site, x: &mut [f64], side: f64) -> Result<(), Miss> {
    let ((first, a), (second, b)) = (site.circle(0, x)?, site.circle(1, x)?);
    let (way, gap) = (second - first).normalize_and_length();
    if gap <= NEGLIGIBLE * extent([first.x, first.y, a]) {
        return Err(Miss::Degenerate);
    }
    let along = (gap + (a - b) * (a + b) / gap) / 2.0;
    leg(b, 0.0)?;
    place(
        x,
        site.node,
        first + way * along + way.perp() * side * leg(a, along.abs())?,
    );
    Ok(())
}

/// For a number that its relation is linear in.
fn solve_for(site: &Site, x: &mut [f64], _: f64) -> Result<(), Miss> {
    let (residual, gradient) = site.linearized(0, x, site.node);
    x[site.node] -= residual
        / Some(gradient.x)
            .filter(|slope| slope.abs() > NEGLIGIBLE)
            .ok_or(Miss::Degenerate)?;
    Ok(())
}

fn points_to_the_left(site: &Site, drawn: &[f64]) -> Option<f64> {
    Some(side(
        DVec2::from_angle(drawn[site.node]).perp_dot(site.span(drawn)),
    ))
}

fn square_to_points(site: &Site, x: &mut [f64], side: f64) -> Result<(), Miss> {
    let span = Some(site.span(x))
        .filter(|span| span.length() > NEGLIGIBLE)
        .ok_or(Miss::Degenerate)?;
    site.turn_to(x, span.to_angle() - side * FRAC_PI_2);
    Ok(())
}

fn points_in_order(site: &Site, drawn: &[f64]) -> Option<f64> {
    Some(side(
        DVec2::from_angle(drawn[site.node])
            .dot(site.support(1, drawn).0 - site.support(0, drawn).0),
    ))
}

fn line_by_supports(site: &Site, x: &mut [f64], side: f64) -> Result<(), Miss> {
    let ((first, a), (second, b)) = (site.support(0, x), site.support(1, x));
    if first.distance(second) <= NEGLIGIBLE * extent(first.to_array()) {
        return Err(Miss::Degenerate);
    }
    site.turn_to(
        x,
        (second - first).to_angle()
            - (b - a).atan2(side * leg(first.distance(second), (b - a).abs())?),
    );
    solve_for(
        &Site {
            node: site.partner,
            ..*site
        },
        x,
        side,
    )
}

fn circle_by_lines(site: &Site, x: &mut [f64], _: f64) -> Result<(), Miss> {
    let rows = [0, 1, 2].map(|at| {
        site.linearized(at, x, site.partner)
            .1
            .extend(site.linearized(at, x, site.node).1.x)
    });
    let slopes = DMat3::from_cols(rows[0], rows[1], rows[2]).transpose();
    if slopes.determinant().abs() <= NEGLIGIBLE {
        return Err(Miss::Degenerate);
    }
    let change = slopes.inverse()
        * DVec3::from([0, 1, 2].map(|at| site.relations[at].residual(x, site.values)));
    place(x, site.partner, point(x, site.partner) - change.truncate());
    x[site.node] -= change.z;
    Ok(())
}

fn circle_by_points(site: &Site, x: &mut [f64], _: f64) -> Result<(), Miss> {
    let from_center = Site {
        node: site.partner,
        ..*site
    };
    let (a, b, c) = (
        from_center.circle(0, x)?.0,
        from_center.circle(1, x)?.0,
        from_center.circle(2, x)?.0,
    );
    let (u, v) = (b - a, c - a);
    if u.perp_dot(v).abs() <= NEGLIGIBLE * extent([u.length_squared(), v.length_squared()]) {
        return Err(Miss::Degenerate);
    }
    let to_center =
        (u.perp() * v.length_squared() - v.perp() * u.length_squared()) / (2.0 * u.perp_dot(v));
    place(x, site.partner, a + to_center);
    x[site.node] = to_center.length();
    Ok(())
}
