//! The parameters of single entities, for what the kernel's translator is not asked to read.

use std::fmt::Write;

use glam::{DAffine3, DVec3};

use super::scan::Scanned;

#[derive(Debug, Clone, PartialEq)]
pub enum Param {
    Unset,
    Entity(u64),
    Number(f64),
    Text(String),
    /// An enumeration's value, without its dots.
    Word(String),
    List(Vec<Param>),
    /// An entity's part, or a value that names its type.
    Typed(String, Vec<Param>),
}

impl Param {
    pub fn at(&self, position: usize) -> &Self {
        self.items().get(position).unwrap_or(&Self::Unset)
    }

    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) | Self::Typed(_, items) => items,
            _ => &[],
        }
    }

    pub fn entity(&self) -> Option<u64> {
        if let Self::Entity(id) = self {
            Some(*id)
        } else {
            None
        }
    }

    /// Itself, or those in it however deep.
    pub fn entities(&self) -> Vec<u64> {
        self.entity()
            .into_iter()
            .chain(self.items().iter().flat_map(Self::entities))
            .collect()
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Typed(_, items) => items.first()?.number(),
            _ => None,
        }
    }

    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) | Self::Word(text) => text,
            Self::Typed(_, items) => items.first().map_or("", Self::text),
            _ => "",
        }
    }

    pub fn vector(&self) -> Option<DVec3> {
        Some(DVec3::new(
            self.at(0).number()?,
            self.at(1).number()?,
            self.at(2).number()?,
        ))
    }
}

/// An entity: one part, or several if it is complex.
#[derive(Debug, Clone, Default)]
pub struct Record {
    pub line: u32,
    pub parts: Vec<Param>,
}

impl Record {
    pub fn kinds(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| {
            if let Param::Typed(kind, _) = part {
                Some(kind.as_str())
            } else {
                None
            }
        })
    }

    pub fn part(&self, kind: &str) -> Option<&Param> {
        self.parts
            .iter()
            .find(|part| matches!(part, Param::Typed(its_kind, _) if its_kind == kind))
    }

    /// A supertype's parameters: those of its part, or else the first of a simple entity.
    pub fn inherited(&self, supertype: &str) -> &Param {
        self.part(supertype)
            .or(self.parts.first().filter(|_| self.parts.len() == 1))
            .unwrap_or(&Param::Unset)
    }
}

/// The escapes of ISO 10303-21. `rest` follows a backslash.
fn unescaped(rest: &str, out: &mut String) -> Option<usize> {
    for (mark, width) in [("X2\\", 4), ("X4\\", 8)] {
        if let Some(digits) = rest
            .strip_prefix(mark)
            .and_then(|after| after.split("\\X0\\").next())
        {
            let units = digits
                .as_bytes()
                .chunks(width)
                .map(|unit| u32::from_str_radix(str::from_utf8(unit).ok()?, 16).ok());
            let units: Vec<u32> = units.collect::<Option<_>>()?;
            match width {
                4 => {
                    *out += &String::from_utf16_lossy(&Vec::from_iter(
                        units.iter().map(|&unit| unit as u16),
                    ))
                }
                _ => out.extend(units.into_iter().filter_map(char::from_u32)),
            }
            return Some((mark.len() + digits.len() + 4).min(rest.len()));
        }
    }
    let (letter, length) = match rest.as_bytes() {
        [b'\\', ..] => ('\\', 1),
        [b'S', b'\\', low @ 0..128, ..] => (char::from(low + 128), 3),
        [b'X', b'\\', ..] => (char::from(u8::from_str_radix(rest.get(2..4)?, 16).ok()?), 4),
        _ => return None,
    };
    out.push(letter);
    Some(length)
}

/// Any text as a STEP string, with its quotes.
pub fn quoted(text: &str) -> String {
    let mut out = String::from("'");
    for character in text.chars() {
        let _ = match character {
            '\'' | '\\' => write!(out, "{character}{character}"),
            ' '..='~' => write!(out, "{character}"),
            '\0'..='\u{FFFF}' => write!(out, "\\X2\\{:04X}\\X0\\", character as u32),
            _ => write!(out, "\\X4\\{:08X}\\X0\\", character as u32),
        };
    }
    out + "'"
}

/// Recursive descent. The scanner has checked the brackets, and how deep they nest.
struct Parser<'a>(&'a str);

impl Parser<'_> {
    fn takes(&mut self, mark: char) -> bool {
        self.0
            .strip_prefix(mark)
            .map(|rest| self.0 = rest)
            .is_some()
    }

    fn text(&mut self) -> String {
        let mut out = String::new();
        while let Some(stop) = self.0.find(['\'', '\\']) {
            out += &self.0[..stop];
            let is_quote = self.0[stop..].starts_with('\'');
            self.0 = &self.0[stop + 1..];
            if !is_quote {
                match unescaped(self.0, &mut out) {
                    Some(length) => self.0 = &self.0[length..],
                    None => out.push('\\'),
                }
            } else if self.takes('\'') {
                out.push('\'');
            } else {
                break;
            }
        }
        out
    }

    /// What is left of a list that has been opened.
    fn items(&mut self) -> Vec<Param> {
        let mut items = Vec::new();
        while !self.0.is_empty() && !self.takes(')') && !self.takes(';') {
            items.push(self.param());
            self.takes(',');
        }
        items
    }

    fn param(&mut self) -> Param {
        if self.takes('(') {
            return Param::List(self.items());
        }
        if self.takes('\'') {
            return Param::Text(self.text());
        }
        let (word, rest) = self.0.split_at(
            self.0
                .find(['(', ')', ',', ';', '\''])
                .unwrap_or(self.0.len()),
        );
        self.0 = rest;
        if self.takes('(') {
            return Param::Typed(word.into(), self.items());
        }
        if let Some(id) = word.strip_prefix('#') {
            return id.parse().map_or(Param::Unset, Param::Entity);
        }
        match word.parse() {
            Ok(number) => Param::Number(number),
            Err(_) if word.starts_with('.') => Param::Word(word.trim_matches('.').into()),
            Err(_) => Param::Unset,
        }
    }
}

impl Scanned {
    pub fn last_id(&self) -> u64 {
        self.entities
            .iter()
            .map(|entity| entity.id)
            .max()
            .unwrap_or(0)
    }

    /// It has no parts if it is missing or unsound.
    pub fn record(&self, id: impl Into<Option<u64>>) -> Record {
        let entity = id
            .into()
            .and_then(|id| self.positions.get(&id))
            .map(|&at| &self.entities[at]);
        let Some(entity) = entity.filter(|entity| entity.fault.is_none()) else {
            return Record::default();
        };
        let statement = self.text[entity.text.clone()]
            .split_once('=')
            .unwrap_or_default()
            .1;
        Record {
            line: entity.line,
            parts: match Parser(statement).param() {
                Param::List(parts) => parts,
                simple => vec![simple],
            },
        }
    }

    /// Those that have a part whose kind passes a test.
    pub fn records(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<(u64, Record)> {
        let mut found = Vec::new();
        for entity in &self.entities {
            let statement = &self.text[entity.text.clone()];
            let may_be = match statement.find('=').map(|at| &statement[at + 1..]) {
                Some(complex) if complex.starts_with('(') => {
                    complex.split(['(', ')']).any(&is_wanted)
                }
                _ => is_wanted(self.kind(entity)),
            };
            if may_be {
                found.push((entity.id, self.record(entity.id)));
            }
        }
        found.retain(|(_, record)| record.kinds().any(&is_wanted));
        found
    }

    /// How many millimeters or degrees a unit is.
    pub fn unit_size(&self, unit: Option<u64>) -> Option<f64> {
        let (mut record, mut factor) = (self.record(unit), 1.0);
        // An inch is given in millimeters, and a foot perhaps in inches.
        for _ in 0..4 {
            let Some(conversion) = record.part("CONVERSION_BASED_UNIT") else {
                break;
            };
            if conversion.at(0).text().to_uppercase().starts_with("DEG") {
                return Some(factor);
            }
            let (amount, of) = self.record(conversion.at(1).entity()).amount()?;
            (record, factor) = (self.record(of), factor * amount);
        }
        let si = record.part("SI_UNIT")?;
        let prefixes = [
            ("", 1e3),
            ("KILO", 1e6),
            ("DECI", 100.0),
            ("CENTI", 10.0),
            ("MILLI", 1.0),
            ("MICRO", 1e-3),
            ("NANO", 1e-6),
        ];
        match si.at(1).text() {
            "RADIAN" => Some(factor.to_degrees()),
            _ => Some(
                factor
                    * prefixes
                        .iter()
                        .find(|(prefix, _)| *prefix == si.at(0).text())?
                        .1,
            ),
        }
    }

    /// A measure with a unit, in millimeters or degrees.
    pub fn measure(&self, id: Option<u64>) -> Option<f64> {
        let (amount, unit) = self.record(id).amount()?;
        Some(amount * self.unit_size(Some(unit))?)
    }

    /// The entity for the unit of length of a representation's context.
    pub fn length_unit(&self, context: Option<u64>) -> Option<u64> {
        let units = self
            .record(context)
            .part("GLOBAL_UNIT_ASSIGNED_CONTEXT")?
            .entities();
        units
            .into_iter()
            .find(|&unit| self.record(unit).part("LENGTH_UNIT").is_some())
    }

    /// In the unit of the file.
    pub fn placement(&self, id: Option<u64>) -> Option<DAffine3> {
        let record = self.record(id);
        let placement = record.part("AXIS2_PLACEMENT_3D")?;
        let vector = |position: usize| {
            self.record(placement.at(position).entity())
                .parts
                .first()?
                .at(1)
                .vector()
        };
        let z = vector(2).unwrap_or(DVec3::Z).try_normalize()?;
        let x = vector(3)
            .unwrap_or(DVec3::X)
            .reject_from_normalized(z)
            .try_normalize()
            .unwrap_or(z.any_orthonormal_vector());
        Some(DAffine3::from_cols(x, z.cross(x), z, vector(1)?))
    }
}

impl Record {
    /// A number, and the unit that follows it.
    pub fn amount(&self) -> Option<(f64, u64)> {
        let mut pairs = self
            .parts
            .iter()
            .flat_map(|part| part.items().array_windows());
        pairs.find_map(|[value, unit]| Some((value.number()?, unit.entity()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_comes_back_from_its_string() {
        let mut random = fastrand::Rng::with_seed(21);
        let letters = Vec::from_iter("a'\\X2S0();,#é表𠮷\n ".chars());
        for _ in 0..500 {
            let text = String::from_iter(
                (0..random.usize(..12)).map(|_| letters[random.usize(..letters.len())]),
            );
            let statement = format!("NOTE({},(#7,-1.5E2),.T.,$)", quoted(&text));
            let rest = [
                Param::List(vec![Param::Entity(7), Param::Number(-150.0)]),
                Param::Word("T".into()),
                Param::Unset,
            ];
            assert_eq!(
                Parser(&statement).param().items(),
                [&[Param::Text(text)], &rest[..]].concat()
            );
        }
        assert_eq!(
            Parser(r"'\X\D8 \S\a \X2\D842DFB7\X0\ \q'").param().text(),
            r"Ø á 𠮷 \q"
        );
    }
}
