use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use keryx_sdk::product::{Object, Placement, Product};
use keryx_sdk::{Bytes, Context, Error, Host, Result, args, bail, ensure, error};
use serde::Deserialize;

use super::bridge::ffi::{self, Node};
use super::text;

const MAX_FILE_NESTING: usize = 32;
const MAX_WARNINGS_PER_FILE: usize = 20;
const IDENTITY: [f64; 12] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0];

#[derive(Deserialize)]
pub struct Read {
    path: PathBuf,
}

pub fn read(host: &Host, Read { path }: Read) -> Result<Product> {
    let mut reader = Reader { host, product: Product::default(), files: BTreeMap::new(), depth: 0 };
    reader.file(&path)?;
    Ok(reader.product)
}

/// Gathers one product from a file and those it refers to. Objects are known by their number in the product.
struct Reader<'a> {
    host: &'a Host,
    product: Product,
    /// The root object of each file; `None` while that file is still being read.
    files: BTreeMap<PathBuf, Option<usize>>,
    depth: usize,
}

impl Reader<'_> {
    fn file(&mut self, path: &Path) -> Result<usize> {
        let real = path.canonicalize()?;
        if let Some(&known) = self.files.get(&real) {
            return known.ok_or_else(|| error!("the file refers back to itself"));
        }
        ensure!(self.depth < MAX_FILE_NESTING, "files refer to each other more than {MAX_FILE_NESTING} deep");
        self.files.insert(real.clone(), None);
        self.depth += 1;
        let document = self.parse(path)?;
        let mut numbers = Vec::new();
        for node in document.nodes {
            numbers.push(self.node(node, &numbers, path)?);
        }
        let root = match document.roots.iter().filter_map(|&root| numbers[root]).collect::<Vec<_>>()[..] {
            [] => bail!("the file holds no faces or curves"),
            [only] => only,
            ref several => {
                let place = |&object| Placement { object, name: String::new(), transform: IDENTITY };
                self.add(Object {
                    name: stem(path),
                    placements: several.iter().map(place).collect(),
                    shapes: Vec::new(),
                })
            }
        };
        self.depth -= 1;
        self.files.insert(real, Some(root));
        Ok(root)
    }

    fn parse(&self, path: &Path) -> Result<ffi::Document> {
        let text: String = self.host.call("text.read", args! { path: path.to_string_lossy().as_ref() })?;
        let document = ffi::read(&text::prepared(&text)?).map_err(Error::new)?;
        let warn = |text: &str| self.host.warn(&format!("{}: {text}", path.display()));
        document.warnings.iter().take(MAX_WARNINGS_PER_FILE).try_for_each(|warning| warn(warning.trim()))?;
        if let Some(more @ 1..) = document.warnings.len().checked_sub(MAX_WARNINGS_PER_FILE) {
            warn(&format!("and {more} more faults"))?;
        }
        Ok(document)
    }

    /// The object for a node, unless there is nothing in it.
    fn node(&mut self, node: Node, earlier: &[Option<usize>], path: &Path) -> Result<Option<usize>> {
        if !node.external.is_empty() {
            let shown = node.external.replace('|', "/");
            let file =
                beside(path, &node.external).ok_or_else(|| error!("it refers to {shown}, which is not beside it"))?;
            return self.file(&file).context(shown).map(Some);
        }
        let load = |brep: ffi::Brep| self.host.call("shape.from_brep", args! { data: Bytes(brep.bytes) });
        let shapes = node.shapes.into_iter().map(load).collect::<Result<Vec<_>>>()?;
        let place = |ffi::Child { node, name, transform }| Some(Placement { object: earlier[node]?, name, transform });
        let placements: Vec<Placement> = node.children.into_iter().filter_map(place).collect();
        if shapes.is_empty() && placements.is_empty() {
            if !node.name.is_empty() {
                self.host.warn(&format!(
                    "{}: {} has no faces or curves, and was left out",
                    path.display(),
                    node.name
                ))?;
            }
            return Ok(None);
        }
        let name = if node.name.trim().is_empty() { stem(path) } else { node.name };
        Ok(Some(self.add(Object { name, shapes, placements })))
    }

    fn add(&mut self, object: Object) -> usize {
        self.product.objects.push(object);
        self.product.objects.len()
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Finds a referenced file in or under the folder of the one that names it, in any letter case. The name may be a
/// path on the sender's machine, so its leading folders are dropped one by one. Only entries of a folder are followed,
/// which leaves no way out of it.
fn beside(referrer: &Path, name: &str) -> Option<PathBuf> {
    let folder = referrer.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entry = |folder: PathBuf, wanted: &&str| {
        let names = fs::read_dir(&folder).ok()?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let alike = names.filter(|name| name.to_lowercase() == wanted.to_lowercase());
        alike.min_by_key(|name| (name != wanted, name.clone())).map(|name| folder.join(name))
    };
    let steps: Vec<&str> = name.split('|').collect();
    (0..steps.len()).find_map(|first| steps[first..].iter().try_fold(folder.to_owned(), entry))
}
