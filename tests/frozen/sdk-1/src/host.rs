use serde::de::DeserializeOwned;

use crate::abi::HostLink;
use crate::{Result, Value, args, from_value};

/// The host, for as long as one call lasts.
pub struct Host(pub(crate) HostLink);

impl Host {
    /// Runs any command: the host's, a script's or another plugin's. It fails once the user has cancelled.
    pub fn call<R: DeserializeOwned>(&self, command: &str, args: Value) -> Result<R> {
        from_value(self.0.call(command, args)?)
    }

    /// Tells the user of a fault that did not stop the command.
    pub fn warn(&self, text: &str) -> Result<()> {
        self.call("message.warn", args! { text: text })
    }

    /// Shows how far a long job has come, from 0 to 1. It fails once the user has cancelled, so follow it with `?`.
    /// A plugin that takes no notice is ended a second later, together with the engine.
    pub fn progress(&self, fraction: f64, text: &str) -> Result<()> {
        self.call("message.progress", args! { fraction: fraction, text: text })
    }
}
