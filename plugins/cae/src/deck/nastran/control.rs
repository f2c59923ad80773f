//! The executive and case control before the bulk data.

use std::collections::BTreeMap;

use keryx_sdk::{Context, Result, bail, ensure};

use super::cards::without_comment;
use crate::deck::source::{Line, after, whole};
use crate::model::Kind;

const UNSUPPORTED: &str = "DEFORM,K2GG,M2GG,P2G,B2GG,K2PP,STATSUB,SUPORT1,SUPORT,BCSET,BGSET,BCONTACT,NSM,SUBCOM,SYM,\
    SYMCOM,REPCASE,CLOAD,DLOAD,LOADSET,BOLTLD,MFLUID,SUPER,TSTEP,TSTEPNL";

/// The number of the set that is chosen of each kind, with the line that chooses it.
pub type Choices<'a> = BTreeMap<&'static str, (u32, Line<'a>)>;

pub struct Control<'a> {
    pub kind: Kind,
    pub cases: Vec<Choices<'a>>,
}

fn solution(name: &str) -> Result<Kind> {
    Ok(match name {
        "1" | "24" | "101" | "SESTATIC" | "SESTATICS" | "STATICS" => Kind::Static,
        "3" | "103" | "SEMODES" | "MODES" => Kind::Modal,
        "153" | "NLSCSH" => Kind::Thermal,
        _ => bail!("SOL {name} is not supported"),
    })
}

pub fn read<'a>(lines: &[Line<'a>]) -> Result<Control<'a>> {
    let (mut kind, mut common, mut cases) = (Kind::Static, Choices::new(), Vec::<Choices>::new());
    for &line in lines {
        let text = without_comment(line.text).trim().to_uppercase();
        let (word, rest) =
            text.split_at(text.find([' ', '\t', '=', '(', ',']).unwrap_or(text.len()));
        let value = rest.split_once('=').map_or(rest, |own| own.1).trim();
        let is = |name: &str| word.len() >= name.len().min(4) && name.starts_with(word);
        let chosen = match word {
            "SOL" => {
                kind = solution(value).context(line)?;
                continue;
            }
            "PARAM" => {
                let mut words = rest.split([' ', '\t', ',']).filter(|own| !own.is_empty());
                let (name, value) = (
                    words.next().unwrap_or_default(),
                    words.next().unwrap_or_default(),
                );
                ensure!(
                    name != "WTMASS",
                    "{line}: WTMASS must be given in the bulk data"
                );
                super::check_parameter(name, value).context(line)?;
                continue;
            }
            "ANALYSIS" => {
                let expected = if kind == Kind::Thermal {
                    "HEAT"
                } else if kind == Kind::Modal {
                    "MODE"
                } else {
                    "STAT"
                };
                ensure!(
                    value.starts_with(expected),
                    "{line}: {text} is not supported"
                );
                continue;
            }
            "OUTPUT" if rest.contains('(') => break,
            _ if is("SUBCASE") => {
                cases.push(common.clone());
                continue;
            }
            "SPC" => "SPC",
            "MPC" => "MPC",
            "LOAD" => "LOAD",
            _ if is("METHOD") => "METHOD",
            _ if is("TEMPERATURE")
                && after(rest.trim_start_matches([' ', '(']), "INIT").is_some() =>
            {
                "INITIAL"
            }
            _ if is("TEMPERATURE") && !rest.contains("MAT") => "TEMPERATURE",
            _ if UNSUPPORTED.split(',').any(|own| own == word) => {
                bail!("{line}: {word} is not supported")
            }
            _ => continue,
        };
        cases
            .last_mut()
            .unwrap_or(&mut common)
            .insert(chosen, (whole(value).context(line)?, line));
    }
    cases.extend(cases.is_empty().then_some(common));
    Ok(Control { kind, cases })
}
