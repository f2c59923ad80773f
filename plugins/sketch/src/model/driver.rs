//! What a shape was drawn with, if any of that was a formula.
//!
//! A formula drives its coordinate as a dimension would. The numbers beside it hold theirs still as the formula changes,
//! but remain first guesses: they can be dragged, and remove no degree of freedom.

use glam::DVec2;
use keryx_sdk::{Id, Value};

use super::{Item, Sketch, Sort};
use crate::solver::Kind;

#[derive(Debug, Clone, PartialEq)]
pub enum Driver {
    Free,
    Number(f64),
    Formula(String),
}

/// The x (0) or the y (1) of a point, or the radius (0) of a circle or an arc.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Coordinate {
    pub item: Id,
    pub axis: usize,
}

impl Driver {
    pub fn is_formula(&self) -> bool {
        matches!(self, Self::Formula(_))
    }

    /// As it is stored. Lua's lists cannot hold nil, so a free one is `false`.
    pub fn value(&self) -> Value {
        match self {
            Self::Free => false.into(),
            Self::Number(number) => (*number).into(),
            Self::Formula(formula) => formula.as_str().into(),
        }
    }
}

impl Item {
    pub fn coordinate_count(&self) -> usize {
        match self.sort {
            Sort::Point => 2,
            Sort::Circle | Sort::Arc => 1,
            _ => 0,
        }
    }

    pub fn driver(&self, axis: usize) -> Driver {
        match self.value.items().get(axis) {
            Some(Value::Text(formula)) => Driver::Formula(formula.clone()),
            other => other
                .and_then(Value::as_number)
                .map_or(Driver::Free, Driver::Number),
        }
    }

    pub fn set_driver(&mut self, axis: usize, driver: Driver) {
        let mut drivers: Vec<Driver> = (0..self.coordinate_count())
            .map(|axis| self.driver(axis))
            .collect();
        drivers[axis] = driver;
        if drivers.iter().all(|driver| *driver == Driver::Free) {
            self.value = Value::Nil;
        } else {
            self.value = drivers.iter().map(Driver::value).collect();
        }
    }

    pub fn has_driver(&self) -> bool {
        self.coordinate_count() > 0 && !self.value.is_nil()
    }

    pub fn has_formula(&self) -> bool {
        self.has_driver()
            && self
                .value
                .items()
                .iter()
                .any(|driver| driver.as_text().is_some())
    }

    /// The direction in which a point's coordinate is measured.
    pub fn axis(&self, axis: usize) -> DVec2 {
        DVec2::from_angle(self.turn.to_radians()).rotate(DVec2::AXES[axis])
    }

    pub fn coordinate(&self, axis: usize) -> f64 {
        self.radius
            .unwrap_or_else(|| self.at.unwrap_or_default().dot(self.axis(axis)))
    }

    /// Holds the coordinates that are free where they are.
    pub fn hold_still(&mut self) {
        for axis in 0..self.coordinate_count() {
            if self.driver(axis) == Driver::Free {
                self.set_driver(axis, Driver::Number(self.coordinate(axis)));
            }
        }
    }
}

impl Sketch {
    pub fn has_formulas(&self) -> bool {
        self.items().any(|(_, item)| item.has_formula())
    }

    /// The coordinates that are not free, oldest first.
    pub fn driven(&self) -> Vec<Coordinate> {
        let mut driven = Vec::new();
        for (id, item) in self.items().filter(|(_, item)| item.has_driver()) {
            for axis in 0..item.coordinate_count() {
                if item.driver(axis) != Driver::Free {
                    driven.push(Coordinate { item: id, axis });
                }
            }
        }
        driven
    }

    pub fn driver(&self, coordinate: Coordinate) -> Driver {
        self[coordinate.item].driver(coordinate.axis)
    }

    pub fn set_driver(&mut self, coordinate: Coordinate, driver: Driver) {
        self.change(coordinate.item, |item| {
            item.set_driver(coordinate.axis, driver)
        });
    }

    pub fn coordinate(&self, coordinate: Coordinate) -> f64 {
        self[coordinate.item].coordinate(coordinate.axis)
    }

    /// The dimension that says what a coordinate's driver does.
    pub fn dimension_of(&self, coordinate: Coordinate) -> Item {
        let item = &self[coordinate.item];
        let kind = match (item.sort, coordinate.axis) {
            (Sort::Point, 0) => Kind::HorizontalDistance,
            (Sort::Point, _) => Kind::VerticalDistance,
            _ => Kind::Radius,
        };
        Item {
            turn: item.turn,
            ..Item::dimension(kind, &[coordinate.item], self.driver(coordinate).value())
        }
    }

    /// Keeps some geometry from giving way to the formulas of what is about to be tied to it.
    pub fn hold_still(&mut self, geometry: &[Id]) {
        for id in self.with_points(geometry) {
            self.change(id, Item::hold_still);
        }
    }
}
