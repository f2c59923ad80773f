//! A file as a list of entities. A pointer is an entity's position, doubled, and one.

use glam::{DAffine3, DVec3};
use keryx_sdk::{Error, Result, ensure, error};

use crate::reading::{MAX_NESTING, not_a_number};

#[derive(Debug, Clone, PartialEq)]
pub enum Field {
    Empty,
    Whole(i64),
    Real(f64),
    Text(Box<[u8]>),
    Unreadable(Box<[u8]>),
}

impl From<f64> for Field {
    fn from(number: f64) -> Self {
        Self::Real(number)
    }
}

impl From<usize> for Field {
    fn from(number: usize) -> Self {
        Self::Whole(number as i64)
    }
}

pub fn pointer(position: usize) -> usize {
    2 * position + 1
}

#[derive(Debug, Clone, Default)]
pub struct Entity {
    pub kind: i64,
    pub form: i64,
    pub fields: Vec<Field>,
    pub line_font: i64,
    pub level: i64,
    pub view: i64,
    pub matrix: i64,
    pub color: i64,
    pub is_blanked: bool,
    pub is_dependent: bool,
    /// 1 for annotation, 2 for a definition, 5 for a curve in a surface's parameters.
    pub role: i64,
    /// That of its parameters.
    pub line: u32,
    /// Why it has none.
    pub fault: Option<Error>,
}

impl Entity {
    pub fn new(kind: i64, form: i64, fields: impl IntoIterator<Item = Field>) -> Self {
        Self {
            kind,
            form,
            fields: fields.into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn name(&self) -> String {
        format!("type {}", self.kind)
    }

    /// What is left out is 0.
    pub fn real(&self, at: usize) -> Result<f64> {
        match self.fields.get(at) {
            None | Some(Field::Empty) => Ok(0.0),
            Some(&Field::Whole(number)) => Ok(number as f64),
            Some(&Field::Real(number)) => Ok(number),
            Some(Field::Text(bytes) | Field::Unreadable(bytes)) => Err(not_a_number(bytes)),
        }
    }

    pub fn real_or(&self, at: usize, usual: f64) -> Result<f64> {
        self.real(at)
            .map(|own| if own == 0.0 { usual } else { own })
    }

    pub fn whole(&self, at: usize) -> Result<i64> {
        self.real(at).map(|number| number as i64)
    }

    /// Of things that its later fields hold.
    pub fn count(&self, at: usize) -> Result<usize> {
        usize::try_from(self.whole(at)?)
            .ok()
            .filter(|&count| count <= self.fields.len())
            .ok_or_else(|| error!("it lacks one of its numbers"))
    }

    pub fn reals(&self, from: usize, count: usize) -> Result<Vec<f64>> {
        ensure!(
            from + count <= self.fields.len(),
            "it lacks one of its numbers"
        );
        (from..from + count).map(|at| self.real(at)).collect()
    }

    pub fn point(&self, at: usize) -> Result<DVec3> {
        Ok(DVec3::new(
            self.real(at)?,
            self.real(at + 1)?,
            self.real(at + 2)?,
        ))
    }

    pub fn flat_point(&self, at: usize, height: f64) -> Result<DVec3> {
        Ok(DVec3::new(self.real(at)?, self.real(at + 1)?, height))
    }

    pub fn text(&self, at: usize) -> &[u8] {
        if let Some(Field::Text(bytes)) = self.fields.get(at) {
            bytes
        } else {
            &[]
        }
    }
}

#[derive(Default)]
pub struct File {
    /// The parameters of the global section, from the first.
    pub global: Entity,
    pub entities: Vec<Entity>,
    /// The numbers that pointers use, if those are not the usual ones.
    pub numbers: Option<Vec<i64>>,
    /// Whether anything in it is missing.
    pub is_damaged: bool,
}

impl File {
    pub fn position(&self, pointer: i64) -> Result<usize> {
        let found = match &self.numbers {
            Some(numbers) => numbers.binary_search(&pointer).ok(),
            None => (pointer > 0 && pointer % 2 == 1).then_some(pointer as usize / 2),
        };
        found
            .filter(|&at| at < self.entities.len())
            .ok_or_else(|| error!("it points to entity {pointer}, which is missing"))
    }

    /// That of the entity which a field points to.
    pub fn target(&self, entity: &Entity, field: usize) -> Result<usize> {
        self.position(entity.whole(field)?)
    }

    /// For a pointer that may be 0.
    pub fn optional(&self, entity: &Entity, field: usize) -> Result<Option<usize>> {
        (entity.whole(field)? != 0)
            .then(|| self.target(entity, field))
            .transpose()
    }

    /// Those of a count and the pointers that follow it, without any that are missing.
    pub fn listed(&self, entity: &Entity, count: usize) -> Vec<usize> {
        (1..=entity.count(count).unwrap_or(0))
            .filter_map(|step| self.target(entity, count + step).ok())
            .collect()
    }

    pub fn place(&self, entity: &Entity) -> Result<DAffine3> {
        let (mut place, mut pointer) = (DAffine3::IDENTITY, entity.matrix);
        for _ in 0..MAX_NESTING {
            if pointer == 0 {
                return Ok(place);
            }
            let matrix = &self.entities[self.position(pointer)?];
            ensure!(
                matrix.kind == 124 && matrix.fault.is_none(),
                "it points to entity {pointer}, which is missing"
            );
            let rows = matrix.reals(0, 12)?;
            place = DAffine3::from_cols_array(
                &[0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11].map(|at| rows[at]),
            ) * place;
            pointer = matrix.matrix;
        }
        Err(error!("it refers to itself, or through too many others"))
    }
}
