//! All tests, in one binary so that it is linked once.

mod api;
mod catalogs;
mod cli;
mod customizing;
mod database;
mod display;
mod extraction;
mod formulas;
mod generated;
mod installing;
mod kernel;
mod layers;
mod packages;
mod picking;
mod plugins;
mod rendering;
mod runaways;
mod scripts;
mod shell;
mod solver;
mod step;
mod storage;
mod support;
mod tutorials;
mod values;
mod window;
