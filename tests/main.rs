//! All tests, in one binary so that it is linked once.

mod cli;
mod database;
mod formulas;
mod generated;
mod kernel;
mod layers;
mod picking;
mod scripts;
mod shell;
mod step;
mod storage;
mod support;
mod window;
