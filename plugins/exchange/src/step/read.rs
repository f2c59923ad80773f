use std::collections::BTreeMap;
use std::path::PathBuf;

use glam::DAffine3;
use keryx_sdk::product::{Finding, Object, Outcome, Placement, Product, Report};
use keryx_sdk::{Context, Error, Host, Result, bail, ensure, error};

use super::salvage::without_faults;
use super::scan::{Scanned, scan};
use crate::bridge::ffi::{self, Child, Node};
use crate::reading::{self, MAX_NESTING, Source};

const MAX_ROUNDS: usize = 2;

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    let Some(host) = source.host else {
        let report = &mut Report::default();
        return without_faults(&scan(&source.text(bytes, report)?, report)?, report)
            .map(|_| Product::default());
    };
    let mut reader = Reader {
        host,
        product: Product::default(),
        files: BTreeMap::new(),
        depth: 0,
    };
    if reader.file(source, bytes)?.is_none() {
        reader.product.objects.clear();
    }
    Ok(reader.product)
}

/// What the translator finds fault with is taken out too, before it builds anything.
fn translated(scanned: &mut Scanned, report: &mut Report) -> Result<ffi::Document> {
    let mut rounds = 0..MAX_ROUNDS;
    loop {
        let (mut own, stops) = (report.clone(), rounds.next().is_some());
        let sound = without_faults(scanned, &mut own)?;
        let document =
            ffi::read_step(sound.as_ref().unwrap_or(&scanned.text), stops).map_err(Error::new)?;
        if !stops || !document.nodes.is_empty() || document.faults.is_empty() {
            *report = own;
            return Ok(document);
        }
        for fault in document.faults {
            if let Some(&at) = scanned.positions.get(&fault.entity) {
                scanned.entities[at]
                    .fault
                    .get_or_insert(Error::new(fault.text.trim()));
            }
        }
    }
}

/// Gathers one product from a file and those it refers to. Objects are known by their number in the product.
struct Reader<'a> {
    host: &'a Host,
    product: Product,
    /// The root object of each file; an error while that file is still being read.
    files: BTreeMap<PathBuf, Result<Option<usize>>>,
    depth: usize,
}

impl Reader<'_> {
    fn file(&mut self, source: &Source, bytes: &[u8]) -> Result<Option<usize>> {
        let mut report = Report::default();
        self.files.insert(
            source.path.canonicalize()?,
            Err(error!("the file refers back to itself")),
        );
        let mut scanned = scan(&source.text(bytes, &mut report)?, &mut report)?;
        let document = translated(&mut scanned, &mut report)?;
        for fault in &document.faults {
            report.add(scanned.finding(Outcome::Unrepaired, fault.entity, fault.text.trim()));
        }
        if !document.nodes.is_empty() && document.nodes.iter().any(|node| !node.lumps.is_empty()) {
            source.scale(document.has_unit.then_some(1.0), &mut report)?;
        }
        for mut finding in report.findings {
            if self.depth > 0 && finding.outcome.is_fault() {
                finding.text = format!(
                    "{}: {}",
                    source.path.file_name().unwrap_or_default().display(),
                    finding.text
                );
            }
            self.product.report.tally(finding);
        }
        self.product.hidden_layers.extend(document.hidden_layers);
        let mut numbers = Vec::new();
        for node in document.nodes {
            numbers.push(self.node(node, &numbers, source)?);
        }
        Ok(
            match document
                .roots
                .iter()
                .filter_map(|&root| numbers[root])
                .collect::<Vec<_>>()[..]
            {
                [] => None,
                [only] if self.depth > 0 || only == self.product.objects.len() => Some(only),
                ref several => {
                    let placements = several
                        .iter()
                        .map(|&object| Placement::new(object, "", DAffine3::IDENTITY));
                    Some(self.product.add(Object::new(
                        &source.stem(),
                        Vec::new(),
                        placements.collect(),
                    )))
                }
            },
        )
    }

    fn external(&mut self, name: &str, source: &Source) -> Result<Option<usize>> {
        let path = source.beside(name)?;
        let real = path.canonicalize()?;
        if let Some(known) = self.files.get(&real) {
            return known.clone().context(name);
        }
        ensure!(
            self.depth < MAX_NESTING,
            "files refer to each other more than {MAX_NESTING} deep"
        );
        source.progress(self.files.len(), self.files.len() + 4)?;
        self.depth += 1;
        let root = reading::contents(&path).and_then(|bytes| {
            self.file(
                &Source {
                    path: &path,
                    ..*source
                },
                &bytes,
            )
        });
        self.depth -= 1;
        self.files.insert(real, root.clone());
        match root.context(name)? {
            None => bail!("{name}: the file holds no faces or curves"),
            found => Ok(found),
        }
    }

    /// The object for a node, unless there is nothing in it.
    fn node(
        &mut self,
        node: Node,
        earlier: &[Option<usize>],
        source: &Source,
    ) -> Result<Option<usize>> {
        let skipped = |fault: Error| Finding::new(Outcome::Skipped, &node.name, 0, fault);
        if !node.external.is_empty() {
            let found = self.external(&node.external.replace('|', "/"), source);
            return Ok(found
                .map_err(|fault| self.product.report.add(skipped(fault)))
                .ok()
                .flatten());
        }
        let place = |Child {
                         node,
                         name,
                         transform,
                         color,
                         layer,
                     }| {
            let mut placement =
                Placement::new(earlier[node]?, &name, DAffine3::from_cols_array(&transform));
            (placement.color, placement.layer) = (
                reading::color(color),
                Some(layer).filter(|layer| !layer.is_empty()),
            );
            Some(placement)
        };
        let placements: Vec<Placement> = node.children.into_iter().filter_map(place).collect();
        if node.lumps.is_empty() && placements.is_empty() {
            if !node.name.is_empty() {
                self.product
                    .report
                    .add(skipped(error!("it has no faces or curves")));
            }
            return Ok(None);
        }
        let bodies = node
            .lumps
            .into_iter()
            .map(|lump| reading::body(self.host, lump))
            .collect::<Result<_>>()?;
        let name = if node.name.trim().is_empty() {
            source.stem()
        } else {
            node.name
        };
        let (mut object, [volume, area, centroid @ ..]) =
            (Object::new(&name, bodies, placements), node.claims);
        let claims = [
            ("volume", volume, volume.into()),
            ("area", area, area.into()),
            ("centroid", centroid[0], centroid.into()),
        ];
        object.claims.extend(
            claims
                .into_iter()
                .filter(|claim| claim.1.is_finite())
                .map(|(name, _, value)| (name.into(), value)),
        );
        Ok(Some(self.product.add(object)))
    }
}
