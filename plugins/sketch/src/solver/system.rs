//! A problem as variables and relations.

use glam::DVec2;
use smallvec::SmallVec;

use super::relation::{Form, Relation, Track, Var, point};
use super::translate::{self, Purpose};
use super::{Entity, Geometry, Problem};

/// What is found in one piece, by its first variable.
pub type Node = Var;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sort {
    Point,
    Direction,
    Offset,
    Radius,
}

pub struct System {
    pub problem: Problem,
    /// The geometry's own come first, and those that are implied last.
    pub relations: Vec<Relation>,
    pub nodes_of: Vec<SmallVec<[Node; 4]>>,
    pub relations_at: Vec<SmallVec<[usize; 4]>>,
    pub drawn: Vec<f64>,
    /// By half its first variable.
    pub is_arc_center: Vec<bool>,
}

impl Problem {
    pub(super) fn track(&self, line: usize) -> Track {
        let [from, to] = self.lines[line].map(|end| self.drawn.points[end]);
        Track {
            var: 2 * (self.drawn.points.len() + line),
            anchor: from.midpoint(to),
        }
    }

    pub(super) fn radius_var(&self, circle: usize) -> Var {
        2 * (self.drawn.points.len() + self.lines.len()) + circle
    }

    pub(super) fn variables(&self) -> Vec<f64> {
        let Geometry { points, radii } = &self.drawn;
        let tracks = self
            .lines
            .iter()
            .flat_map(|&[from, to]| [(points[to] - points[from]).to_angle(), 0.0]);
        points
            .iter()
            .flat_map(DVec2::to_array)
            .chain(tracks)
            .chain(radii.iter().copied())
            .collect()
    }
}

impl System {
    /// Fails with the position of a constraint that does not fit what it is on.
    pub fn new(problem: Problem, purpose: Purpose) -> Result<Self, usize> {
        let drawn = problem.variables();
        let relations = translate::all(&problem, &drawn, purpose)?;
        let relations_at = vec![SmallVec::new(); drawn.len()];
        let mut is_arc_center = vec![false; drawn.len()];
        problem
            .circles
            .iter()
            .filter(|circle| circle.ends.is_some())
            .for_each(|arc| is_arc_center[arc.center] = true);
        let mut system = Self {
            problem,
            nodes_of: Vec::with_capacity(relations.len()),
            relations,
            relations_at,
            drawn,
            is_arc_center,
        };
        for at in 0..system.relations.len() {
            let mut nodes = SmallVec::new();
            system.relations[at]
                .form
                .linearized(&system.drawn, |var, _| {
                    if !nodes.contains(&system.node(var)) {
                        nodes.push(system.node(var));
                    }
                });
            nodes
                .iter()
                .for_each(|&node: &Node| system.relations_at[node].push(at));
            system.nodes_of.push(nodes);
        }
        Ok(system)
    }

    /// The line whose own end a relation holds on it.
    pub fn line_held_by(&self, relation: usize) -> Option<usize> {
        let Relation {
            form: Form::Beside { line, .. },
            source: None,
            ..
        } = self.relations[relation]
        else {
            return None;
        };
        if let Entity::Line(line) = self.entity(line.var) {
            Some(line)
        } else {
            None
        }
    }

    pub fn is_soft(&self, relation: usize) -> bool {
        self.relations[relation]
            .source
            .is_some_and(|constraint| self.problem.constraints[constraint].soft)
    }

    /// Whether nothing is said of a line but that it joins its ends.
    pub fn is_passive(&self, line: usize) -> bool {
        self.relations_at[self.problem.track(line).var].len() == 2
    }

    pub fn entity(&self, var: Var) -> Entity {
        let (points, lines) = (self.problem.drawn.points.len(), self.problem.lines.len());
        match var / 2 {
            at if at < points => Entity::Point(at),
            at if at < points + lines => Entity::Line(at - points),
            _ => Entity::Circle(var - 2 * (points + lines)),
        }
    }

    pub fn sort(&self, var: Var) -> Sort {
        match self.entity(var) {
            Entity::Point(_) => Sort::Point,
            Entity::Line(_) => [Sort::Direction, Sort::Offset][var % 2],
            Entity::Circle(_) => Sort::Radius,
        }
    }

    pub fn node(&self, var: Var) -> Node {
        if self.sort(var) == Sort::Point {
            var & !1
        } else {
            var
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        (0..self.drawn.len()).filter(|&var| self.node(var) == var)
    }

    pub fn vars(&self, node: Node) -> std::ops::Range<Var> {
        node..node + 1 + usize::from(self.sort(node) == Sort::Point)
    }

    /// How much of a variable moves the geometry by about a millimeter.
    pub fn scale(&self, var: Var, x: &[f64]) -> f64 {
        match self.entity(var) {
            Entity::Line(line) if var.is_multiple_of(2) => {
                let [from, to] = self.problem.lines[line].map(|end| point(x, 2 * end));
                from.distance(to).max(1e-3).recip()
            }
            _ => 1.0,
        }
    }

    pub fn geometry(&self, x: &[f64]) -> Geometry {
        let points = (0..self.problem.drawn.points.len())
            .map(|at| point(x, 2 * at))
            .collect();
        Geometry {
            points,
            radii: x[self.problem.radius_var(0)..].to_vec(),
        }
    }
}

/// The size against which rounding is judged.
pub fn extent(numbers: impl IntoIterator<Item = f64>) -> f64 {
    numbers
        .into_iter()
        .fold(1.0, |most, number| most.max(number.abs()))
}
