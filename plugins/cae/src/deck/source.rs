//! The lines of a deck and of the files that it includes.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use keryx_sdk::{Context, Result, ensure, error};

const DEEPEST: usize = 16;
const MOST_FILES: usize = 1000;
const MOST_BYTES: usize = 1 << 30;

pub type Reader<'a> = &'a dyn Fn(&Path) -> Result<String>;

/// Shown as its file and number.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a str,
    file: &'a Path,
    number: usize,
}

impl Display for Line<'_> {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        write!(to, "{}:{}", self.file.display(), self.number)
    }
}

pub struct Source {
    path: PathBuf,
    text: String,
    /// By the index of the line that each stands for.
    included: Vec<(usize, Source)>,
}

struct Loader<'a> {
    read: Reader<'a>,
    name_in: fn(&str) -> Option<&str>,
    files: usize,
    bytes: usize,
}

impl Loader<'_> {
    fn load(&mut self, path: PathBuf, depth: usize) -> Result<Source> {
        let text = (self.read)(&path)?
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        (self.files, self.bytes) = (self.files + 1, self.bytes + text.len());
        ensure!(
            self.bytes <= MOST_BYTES,
            "{}: the deck is larger than 1 GB",
            path.display()
        );
        let (mut included, name_in) = (Vec::new(), self.name_in);
        for (at, name) in text
            .lines()
            .enumerate()
            .filter_map(|(at, line)| Some((at, name_in(line)?)))
        {
            let line = Line {
                text: name,
                file: &path,
                number: at + 1,
            };
            ensure!(
                depth < DEEPEST,
                "{line}: files are included more than {DEEPEST} deep"
            );
            ensure!(
                self.files < MOST_FILES,
                "{line}: more than {MOST_FILES} files are included"
            );
            let inner =
                path.with_file_name(name.trim().trim_matches(['\'', '"']).replace('\\', "/"));
            ensure!(
                inner.is_file(),
                "{line}: {} is missing, or cannot be read",
                inner.display()
            );
            included.push((at, self.load(inner, depth + 1)?));
        }
        Ok(Source {
            path,
            text,
            included,
        })
    }
}

impl Source {
    /// `name_in` gives the file that a line includes.
    pub fn open(path: &Path, read: Reader, name_in: fn(&str) -> Option<&str>) -> Result<Self> {
        Loader {
            read,
            name_in,
            files: 0,
            bytes: 0,
        }
        .load(path.into(), 0)
    }

    pub fn lines(&self) -> Vec<Line<'_>> {
        let (mut lines, mut included) = (Vec::new(), self.included.iter().peekable());
        for (at, text) in self.text.lines().enumerate() {
            match included.next_if(|own| own.0 == at) {
                Some((_, inner)) => lines.extend(inner.lines()),
                None => lines.push(Line {
                    text,
                    file: &self.path,
                    number: at + 1,
                }),
            }
        }
        lines
    }
}

/// What follows a word at the start of a text, in any letter case.
pub fn after<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.split_at_checked(word.len())
        .filter(|own| own.0.eq_ignore_ascii_case(word))
        .map(|own| own.1)
}

/// Also in Fortran's forms, such as 1.5D3 and 1.5+3.
pub fn real(text: &str) -> Result<f64> {
    let fortran = || {
        let mut text = text.replace(['d', 'D'], "e");
        if let Some(at) = text
            .rfind(['+', '-'])
            .filter(|&at| at > 0 && !text[..at].ends_with(['e', 'E']))
        {
            text.insert(at, 'e');
        }
        text.parse().ok()
    };
    let number = text
        .parse::<f64>()
        .ok()
        .or_else(fortran)
        .filter(|own| own.is_finite());
    number.ok_or_else(|| error!("expected a number, not \"{text}\""))
}

pub fn whole(text: &str) -> Result<u32> {
    text.parse()
        .map_err(|_| error!("expected a whole number, not \"{text}\""))
}

/// The fields of a card or of a line of data. Those that are left out are empty.
pub struct Fields<T>(pub Vec<T>);

impl<T: AsRef<str>> Fields<T> {
    pub fn text(&self, at: usize) -> &str {
        self.0.get(at).map_or("", AsRef::as_ref)
    }

    pub fn given<V>(&self, at: usize, read: fn(&str) -> Result<V>) -> Result<Option<V>> {
        let text = Some(self.text(at)).filter(|own| !own.is_empty());
        text.map(read)
            .transpose()
            .context(format_args!("field {}", at + 1))
    }

    pub fn needed<V>(&self, at: usize, read: fn(&str) -> Result<V>) -> Result<V> {
        self.given(at, read)?
            .ok_or_else(|| error!("field {} is empty", at + 1))
    }

    pub fn whole(&self, at: usize) -> Result<u32> {
        self.needed(at, whole)
    }

    /// An empty one is zero.
    pub fn real(&self, at: usize) -> Result<f64> {
        self.given(at, real).map(Option::unwrap_or_default)
    }

    pub fn vector(&self, at: usize) -> Result<glam::DVec3> {
        Ok(glam::dvec3(
            self.real(at)?,
            self.real(at + 1)?,
            self.real(at + 2)?,
        ))
    }

    /// Fails if any of these fields, which all mean one thing that we cannot do, is neither empty nor zero.
    pub fn refuse(&self, fields: impl IntoIterator<Item = usize>, meaning: &str) -> Result<()> {
        let is_set = |at: usize| !self.text(at).is_empty() && real(self.text(at)).ok() != Some(0.0);
        ensure!(
            !fields.into_iter().any(is_set),
            "{meaning} is not supported"
        );
        Ok(())
    }
}
