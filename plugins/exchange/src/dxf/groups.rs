//! The codes and values that a file is made of, and the records that they form.

use glam::{DAffine3, DVec3};
use keryx_sdk::{Error, error};

use crate::reading::{not_a_number, number};

pub const SENTINEL: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Text,
    Real,
    /// Of so many bytes.
    Whole(usize),
    Chunk,
}

impl Type {
    pub fn of(code: i32) -> Self {
        match code {
            10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => Self::Real,
            60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => Self::Whole(2),
            90..=99 | 420..=429 | 440..=459 | 1071 => Self::Whole(4),
            160..=169 => Self::Whole(8),
            290..=299 => Self::Whole(1),
            310..=319 | 1004 => Self::Chunk,
            _ => Self::Text,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Group<'a> {
    pub code: i32,
    pub number: f64,
    pub text: &'a [u8],
}

/// Some groups in a row. Where a code is repeated, the first counts.
#[derive(Clone, Copy)]
pub struct Groups<'r, 'a>(pub &'r [Group<'a>]);

impl<'r, 'a> Groups<'r, 'a> {
    pub fn all(self, code: i32) -> impl Iterator<Item = &'r Group<'a>> {
        self.0.iter().filter(move |group| group.code == code)
    }

    pub fn number(self, code: i32) -> Option<f64> {
        Some(self.all(code).next()?.number)
    }

    pub fn real(self, code: i32) -> f64 {
        self.number(code).unwrap_or(0.0)
    }

    pub fn whole(self, code: i32) -> i64 {
        self.real(code) as i64
    }

    pub fn text(self, code: i32) -> &'a [u8] {
        self.all(code).next().map_or(&[], |group| group.text)
    }

    pub fn point(self, code: i32) -> DVec3 {
        DVec3::from([0, 10, 20].map(|step| self.real(code + step)))
    }

    pub fn given_point(self, code: i32) -> Option<DVec3> {
        self.number(code).map(|_| self.point(code))
    }

    /// From each group of a code up to the next.
    pub fn runs(self, code: i32) -> impl Iterator<Item = Self> {
        self.0
            .chunk_by(move |_, next| next.code != code)
            .filter(move |run| run[0].code == code)
            .map(Self)
    }

    pub fn points(self, code: i32) -> Vec<DVec3> {
        self.runs(code)
            .map(|run| Self(&run.0[..run.0.len().min(4)]).point(code))
            .collect()
    }

    /// From the first group of a code on, up to one of another.
    pub fn between(self, from: i32, to: i32) -> Self {
        let rest = &self.0[self
            .0
            .iter()
            .position(|group| group.code == from)
            .unwrap_or(self.0.len())..];
        Self(
            &rest[..rest
                .iter()
                .position(|group| group.code == to)
                .unwrap_or(rest.len())],
        )
    }

    /// Its object coordinate system.
    pub fn system(self) -> DAffine3 {
        match self.number(230).or(self.number(210)).or(self.number(220)) {
            Some(_) => system_of(DVec3::new(
                self.real(210),
                self.real(220),
                self.number(230).unwrap_or(1.0),
            )),
            None => DAffine3::IDENTITY,
        }
    }
}

/// By the arbitrary axis algorithm.
pub fn system_of(normal: DVec3) -> DAffine3 {
    let z = normal.normalize_or(DVec3::Z);
    let x = if z.x.abs() < 1.0 / 64.0 && z.y.abs() < 1.0 / 64.0 {
        DVec3::Y
    } else {
        DVec3::Z
    }
    .cross(z)
    .normalize();
    DAffine3::from_cols(x, z.cross(x), z, DVec3::ZERO)
}

#[derive(Default)]
pub struct Record<'a> {
    /// In capitals.
    pub name: String,
    pub line: u32,
    pub groups: Vec<Group<'a>>,
    /// The first thing in it that cannot be read, and its line.
    pub fault: Option<(u32, Error)>,
}

fn code_of(row: &[u8]) -> Option<i32> {
    match row.trim_ascii() {
        // Half of a file's lines are such.
        digits if (1..5).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit) => Some(
            digits
                .iter()
                .fold(0, |sum, digit| 10 * sum + i32::from(digit - b'0')),
        ),
        other => str::from_utf8(other).ok()?.parse().ok(),
    }
}

/// A binary file has the lines that it would have as text.
pub struct Reader<'a> {
    pub rest: &'a [u8],
    /// Of each code, in a binary file.
    code_bytes: usize,
    pub line: u32,
    /// The name of the next record, which has been read already.
    next: Option<&'a [u8]>,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let (rest, code_bytes) = match bytes.strip_prefix(SENTINEL) {
            Some(rest) => (rest, if rest.get(1) == Some(&0) { 2 } else { 1 }),
            None => (bytes, 0),
        };
        Self {
            rest,
            code_bytes,
            line: 0,
            next: None,
        }
    }

    fn until(&mut self, end: u8) -> Option<&'a [u8]> {
        let length = memchr::memchr(end, self.rest).unwrap_or(self.rest.len());
        let taken = self.rest.get(..length).filter(|_| !self.rest.is_empty())?;
        self.rest = self.rest.get(length + 1..).unwrap_or_default();
        Some(taken)
    }

    fn row(&mut self) -> Option<&'a [u8]> {
        let mut row = self.until(b'\n')?;
        while let [before @ .., b'\r'] = row {
            row = before;
        }
        self.line += 1;
        Some(row)
    }

    fn whole(&mut self, bytes: usize) -> Option<i64> {
        let taken = self.rest.split_off(..bytes)?;
        Some(
            taken
                .iter()
                .rev()
                .fold(i64::from(taken[bytes - 1] as i8) >> 8, |sum, &byte| {
                    sum << 8 | i64::from(byte)
                }),
        )
    }

    fn binary_group(&mut self) -> Option<Group<'a>> {
        let code = match self.whole(self.code_bytes)? {
            -1 if self.code_bytes == 1 => self.whole(2)?,
            code if self.code_bytes == 1 => code & 0xFF,
            code => code,
        } as i32;
        self.line += 2;
        let (number, text) = match Type::of(code) {
            Type::Text => (0.0, self.until(0)?),
            Type::Real => (f64::from_bits(self.whole(8)? as u64), &b"NaN"[..]),
            Type::Whole(bytes) => (self.whole(bytes)? as f64, &[][..]),
            Type::Chunk => (
                0.0,
                self.whole(1)
                    .and_then(|count| self.rest.split_off(..count as u8 as usize))?,
            ),
        };
        Some(Group { code, number, text })
    }

    /// After a line that is no code, it goes on at the next record.
    fn text_group(&mut self, fault: &mut Option<(u32, Error)>) -> Option<Group<'a>> {
        let mut row = self.row()?;
        while row.trim_ascii().is_empty() {
            row = self.row()?;
        }
        let (mut code, mut text) = (code_of(row), self.row()?);
        let is_name = |text: &[u8]| {
            text.first().is_some_and(u8::is_ascii_alphabetic)
                || text.iter().any(u8::is_ascii_alphabetic) && number(text).is_none()
        };
        if code.is_none_or(|code| code == 0 && !is_name(text)) {
            fault.get_or_insert((
                self.line - 1,
                error!("a line is missing here, or is one too many"),
            ));
            while code != Some(0) || !is_name(text) {
                (code, text) = (code_of(text), self.row()?);
            }
        }
        let is_number = matches!(Type::of(code?), Type::Real | Type::Whole(_));
        Some(Group {
            code: code?,
            number: if is_number {
                number(text).unwrap_or(f64::NAN)
            } else {
                0.0
            },
            text,
        })
    }

    /// False at the end of the file. A record that the file ends in has a fault.
    pub fn fill(&mut self, record: &mut Record<'a>) -> bool {
        let name = self.next.take();
        record.name.clear();
        record.name.extend(
            name.unwrap_or_default()
                .trim_ascii()
                .iter()
                .take(40)
                .filter(|own| own.is_ascii_graphic())
                .map(|&own| char::from(own.to_ascii_uppercase())),
        );
        (record.line, record.fault) = (self.line, None);
        record.groups.clear();
        let mut is_embedded = false;
        while let Some(group) = if self.code_bytes > 0 {
            self.binary_group()
        } else {
            self.text_group(&mut record.fault)
        } {
            is_embedded |= group.code == 101;
            match group.code {
                0 => {
                    self.next = Some(group.text);
                    return true;
                }
                999.. => continue,
                _ if is_embedded => continue,
                _ if !group.number.is_finite() => {
                    _ = record
                        .fault
                        .get_or_insert((self.line, not_a_number(group.text)))
                }
                _ => record.groups.push(group),
            }
        }
        record.fault = Some((self.line, error!("the file is cut short here")));
        name.is_some()
    }
}
