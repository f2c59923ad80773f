//! Failures, in words for the user and in parts for programs.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::Value;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument is missing, unknown, of the wrong type or out of range.
    Argument,
    /// No command, parameter or element has that name.
    NotFound,
    /// A body, face, edge, vertex or instance that was picked is no longer there.
    LostReference,
    /// The command cannot be called here, as from a feature or a preview.
    NotAllowed,
    /// A file could not be read or written.
    Io,
    Cancelled,
    Panic,
    #[default]
    #[serde(other)]
    Other,
}

/// A failure. Its message is its subjects and then its cause, with colons between.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Error(Box<Parts>);

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Parts {
    kind: ErrorKind,
    subjects: Vec<String>,
    key: Option<String>,
    cause: String,
    message: String,
    references: Vec<Value>,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub fn new(message: impl Display) -> Self {
        let message = message.to_string();
        Self(Box::new(Parts {
            cause: message.clone(),
            message,
            ..Parts::default()
        }))
    }

    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// The same, unless it has a kind already.
    pub fn or_kind(self, kind: ErrorKind) -> Self {
        if self.kind() == ErrorKind::Other {
            self.with_kind(kind)
        } else {
            self
        }
    }

    /// Names the faces, edges or vertices that are at fault, as `select` gives them. The window lights them.
    pub fn with_references(mut self, references: Vec<Value>) -> Self {
        self.0.references = references;
        self
    }

    pub fn references(&self) -> &[Value] {
        &self.0.references
    }

    #[doc(hidden)]
    pub fn with_key(mut self, key: &str) -> Self {
        self.0.key = Some(key.into());
        self
    }

    /// Names a file, command or parameter that it is about, before those that it names already.
    pub fn about(mut self, subject: impl Display) -> Self {
        let subject = subject.to_string();
        self.0.message = format!("{subject}: {}", self.0.message);
        self.0.subjects.insert(0, subject);
        self
    }

    /// Leaves out the first subject if it is this one, such as a command that the user did not call.
    pub fn without_subject(mut self, subject: &str) -> Self {
        while self
            .0
            .subjects
            .first()
            .is_some_and(|first| first == subject)
        {
            self.0.subjects.remove(0);
            self.0.message = self
                .0
                .message
                .get(subject.len() + ": ".len()..)
                .unwrap_or_default()
                .into();
        }
        self
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The outermost first.
    pub fn subjects(&self) -> &[String] {
        &self.0.subjects
    }

    /// The format string of its cause, which is the same whatever the values in it. Only [`error!`](crate::error) gives one.
    pub fn key(&self) -> Option<&str> {
        self.0.key.as_deref()
    }

    /// The message without its subjects.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.message() == other.message()
    }
}

impl Eq for Error {}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let message = error.to_string();
        Self::new(message.split(" (os error").next().unwrap_or(&message)).with_kind(ErrorKind::Io)
    }
}

impl serde::ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message)
    }
}

impl serde::de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message)
    }
}

/// Names the file, command or parameter that a failure is about.
pub trait Context<T> {
    fn context(self, subject: impl Display) -> Result<T>;
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn context(self, subject: impl Display) -> Result<T> {
        self.map_err(|error| error.into().about(subject))
    }
}

/// Makes an [`Error`] from a format string.
#[macro_export]
macro_rules! error {
    ($key:literal $($values:tt)*) => { $crate::Error::new(::std::format!($key $($values)*)).with_key($key) };
    ($($format:tt)*) => { $crate::Error::new(::std::format!($($format)*)) };
}

/// Returns an [`Error`] made from a format string.
#[macro_export]
macro_rules! bail {
    ($($format:tt)*) => { return ::std::result::Result::Err($crate::error!($($format)*)) };
}

/// Returns an [`Error`] unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($format:tt)*) => {
        match $condition {
            true => {}
            false => $crate::bail!($($format)*),
        }
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_keeps_its_parts_under_any_subjects() {
        let radius = -2;
        let cause = error!("must be greater than 0, not {radius}").with_kind(ErrorKind::Argument);
        let error = cause.about("radius").about("solid.sphere");
        assert_eq!(
            error.message(),
            "solid.sphere: radius: must be greater than 0, not -2"
        );
        assert_eq!(error.subjects(), ["solid.sphere", "radius"]);
        assert_eq!(error.key(), Some("must be greater than 0, not {radius}"));
        assert_eq!(
            error.clone().or_kind(ErrorKind::Io).kind(),
            ErrorKind::Argument
        );
        assert_eq!(error.clone().without_subject("radius"), error);
        assert_eq!(
            error.without_subject("solid.sphere").message(),
            "radius: must be greater than 0, not -2"
        );
    }
}
