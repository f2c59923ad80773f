//! The command line. The comments here are its help.

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use keryx_protocol::phrases::tr;

const ENVIRONMENT: &str = "\
Results go to stdout, and warnings to stderr. The exit status is 1 after a failure, and 2 after wrong usage.

Environment:
  KERYX_PATH  Folders of scripts, plugins, themes and messages, with colons between them";

/// An open CAD/CAM/CAE/CG system. With no command, it opens the window.
#[derive(Parser)]
#[command(name = "keryx", version, args_conflicts_with_subcommands = true, after_help = ENVIRONMENT)]
pub struct Arguments {
    /// A workspace (.krx), or any file that can be imported, to open in the window
    pub file: Option<PathBuf>,
    #[command(subcommand)]
    pub task: Option<Task>,
}

#[derive(Subcommand)]
pub enum Task {
    #[command(flatten)]
    Headless(Job),
    /// Write the outputs of each variant in a table of parameters, and one table of results
    #[command(
        after_help = "Example:\n  keryx sweep bracket.krx sizes.csv --to variants --only bracket.pdf --only Stress"
    )]
    Sweep(Sweep),
    /// Print a shipped script, theme or message catalog, to make your own from; or list them
    #[command(
        after_help = "Example:\n  keryx shipped themes/dark.toml > ~/.config/keryx/themes/dusk.toml"
    )]
    Shipped {
        /// Its name in the list
        file: Option<String>,
    },
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    #[command(hide = true)]
    ManPages { folder: PathBuf },
    #[command(hide = true)]
    Engine { journal_folder: PathBuf },
}

#[derive(Clone, Subcommand)]
pub enum Job {
    /// Run a Lua script
    #[command(after_help = "Example:\n  keryx run plate.lua 120")]
    Run {
        /// The script
        script: PathBuf,
        /// Its arguments, which it finds in `arg`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<String>,
    },
    /// Enter commands and Lua, on a terminal or from a pipe
    #[command(after_help = "Example:\n  echo 'solid.box size=10,20,30' | keryx shell")]
    Shell,
    /// Say what a file holds
    Info {
        /// A workspace (.krx), or any file that can be imported
        file: PathBuf,
        /// Print it as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        reading: Reading,
    },
    /// Compute, solve and write all that is stale in a workspace, and save it
    #[command(after_help = "Example:\n  keryx update bracket.krx --set width=80")]
    Update(Update),
    /// Convert files; the formats follow from the extensions
    #[command(
        after_help = "Example:\n  keryx convert bracket.krx bracket.step --unit in --verify\n  keryx convert incoming/*.igs checked --to step"
    )]
    Convert(Box<Convert>),
    /// Save what can be read of a damaged workspace as a new one, and say what is lost
    Recover {
        /// The damaged workspace, which is left as it is
        file: PathBuf,
        /// The new file; by default, NAME-recovered.krx beside it
        to: Option<PathBuf>,
    },
    /// List the commands that scripts can call
    Commands {
        /// Print them as JSON, with their parameters
        #[arg(long, group = "form")]
        json: bool,
        /// Print a reference manual
        #[arg(long, group = "form")]
        markdown: bool,
        /// Print type annotations for a Lua language server
        #[arg(long, group = "form")]
        lua_stubs: bool,
    },
    /// Make, test, install, list and remove plugins
    #[command(subcommand)]
    Plugin(PluginJob),
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or_else(|| tr("expected a name, = and a value"))?;
    Ok((name.trim().into(), value.into()))
}

fn shard(text: &str) -> Result<[usize; 2], String> {
    let numbers = text
        .split_once('/')
        .and_then(|(own, all)| Some([own.parse().ok()?, all.parse().ok()?]));
    numbers
        .filter(|[own, all]| (1..=*all).contains(own))
        .ok_or_else(|| tr("expected I/N, with I from 1 to N"))
}

#[derive(Clone, clap::Args)]
pub struct Update {
    /// The workspace
    pub file: PathBuf,
    /// Change a parameter first
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Only this output, study or operation, and what it needs; may be given again
    #[arg(long, value_name = "NAME")]
    pub only: Vec<String>,
    /// Write the outputs into this folder, and leave the workspace as it is
    #[arg(long, value_name = "DIR")]
    pub to: Option<PathBuf>,
    /// Print what was done, what has failed and the figures, as JSON
    #[arg(long)]
    pub json: bool,
    /// A copy of the workspace, to be read in its place
    #[arg(long, hide = true, requires = "to")]
    pub snapshot: Option<PathBuf>,
}

#[derive(Clone, clap::Args)]
pub struct Sweep {
    /// The workspace
    pub file: PathBuf,
    /// A CSV table with a column for each parameter, and perhaps one of names
    pub table: PathBuf,
    /// The folder for results.csv, and for each variant's own
    #[arg(long, value_name = "DIR", default_value = "sweep")]
    pub to: PathBuf,
    /// Only this output, study or operation, and what it needs; may be given again
    #[arg(long, value_name = "NAME")]
    pub only: Vec<String>,
    /// How many variants run at once; by default, one for each core
    #[arg(long, short)]
    pub jobs: Option<std::num::NonZeroUsize>,
    /// Only row I, and every Nth after it
    #[arg(long, value_name = "I/N", value_parser = shard, default_value = "1/1")]
    pub shard: [usize; 2],
    /// What stands before decimals, if the table leaves that open
    #[arg(long, value_parser = ["point", "comma"])]
    pub decimal: Option<String>,
    /// Pass over columns of numbers that name no parameter
    #[arg(long)]
    pub skip_unknown: bool,
}

#[derive(Clone, clap::Args)]
pub struct Convert {
    /// The file to read, or with --to, any number
    #[arg(required = true)]
    pub input: Vec<PathBuf>,
    /// The file to write, or with --to, the folder
    pub output: PathBuf,
    /// Convert each input to this format, and go on after a bad one
    #[arg(long, value_name = "EXTENSION")]
    pub to: Option<String>,
    /// Read the result back and compare it, and check what the input claims of itself
    #[arg(long)]
    pub verify: bool,
    /// Write the whole report to this file, as JSON if its name ends in .json
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// The output's unit of length: mm, cm, m, um, in or ft
    #[arg(long)]
    pub unit: Option<String>,
    /// How far triangles may stray from the faces, in millimeters
    #[arg(long)]
    pub tolerance: Option<String>,
    /// The output's version or profile, such as ap242, surfaces or r12
    #[arg(long)]
    pub variant: Option<String>,
    /// Write DXF in binary
    #[arg(long)]
    pub binary: bool,
    /// Give each part of a STEP assembly a file of its own
    #[arg(long)]
    pub split: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Clone, clap::Args)]
pub struct Reading {
    /// The input's unit of length, if it names none or the wrong one
    #[arg(long, value_name = "UNIT")]
    pub input_unit: Option<String>,
    /// What is smaller is dropped, and gaps of ten times this are closed
    #[arg(long, value_name = "MM")]
    pub repair_tolerance: Option<String>,
    /// Keep blocks and assemblies, or explode them into one part
    #[arg(long, value_parser = ["keep", "explode"])]
    pub structure: Option<String>,
    /// Whether the views of an IGES drawing look at one model, or are each a flat part
    #[arg(long, value_parser = ["3d", "2d"])]
    pub views: Option<String>,
    /// The encoding of the input's text, such as shift_jis, if the guess is wrong
    #[arg(long)]
    pub encoding: Option<String>,
    /// A further folder in which to look for the files that the input refers to
    #[arg(long, value_name = "DIR")]
    pub search: Option<String>,
}

#[derive(Clone, Subcommand)]
pub enum PluginJob {
    /// Write a crate with one command, to start a plugin from
    New {
        /// The name of the plugin, of its folder, and of its commands' area
        name: String,
        /// The folder of the SDK to build with; by default, a copy goes into the new crate
        #[arg(long, value_name = "DIR")]
        sdk: Option<PathBuf>,
    },
    /// Run a plugin's examples and its tests/*.lua, without installing it
    Test {
        /// A plugin's crate, a folder of scripts, or a library
        #[arg(value_name = "DIR", default_value = ".")]
        source: PathBuf,
    },
    /// Install a crate's newest build, or a folder of scripts, for this user
    Install {
        /// A plugin's crate, a folder of scripts, or a library
        #[arg(value_name = "DIR")]
        source: PathBuf,
    },
    /// Remove a plugin that this user has installed
    Remove {
        /// Its name in the list
        name: String,
    },
    /// List the plugins that are installed
    List {
        /// Print them as JSON
        #[arg(long)]
        json: bool,
    },
}

/// The same command line, with its help in the user's language.
pub fn translated(mut command: clap::Command) -> clap::Command {
    let translate =
        |text: Option<&clap::builder::StyledStr>| text.map(|text| tr(&text.to_string()));
    if let Some(about) = translate(command.get_about()) {
        command = command.about(about);
    }
    if let Some(after) = translate(command.get_after_help()) {
        command = command.after_help(after);
    }
    let command = command.mut_args(|arg| {
        translate(arg.get_help())
            .into_iter()
            .fold(arg, clap::Arg::help)
    });
    command.mut_subcommands(translated)
}
