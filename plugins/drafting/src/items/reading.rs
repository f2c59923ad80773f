//! The text of a dimension, with its tolerance.

use keryx_sdk::{Context, Params, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::fits::deviations;
use crate::standard::{Standard, TERMINATORS, Terminator, TextPlace};
use crate::text::Block;

const STYLES: [&str; 5] = ["plain", "deviations", "limits", "basic", "reference"];

/// In millimeters or degrees, whatever the sheet's units.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Reading {
    pub value: Option<f64>,
    pub text: String,
    pub limits: Option<[f64; 2]>,
    pub is_angle: bool,
}

#[derive(Default, Params, Serialize, Deserialize)]
#[serde(default)]
pub struct Wording {
    /// A class of ISO 286, such as H7 or g6.
    #[param(Text, optional)]
    fit: String,
    /// Both ways, in millimeters or degrees.
    #[param(Number, positive)]
    tolerance: Option<f64>,
    /// The upper deviation.
    #[param(Number)]
    upper: Option<f64>,
    /// The lower deviation.
    #[param(Number)]
    lower: Option<f64>,
    /// How it is written.
    #[param(Choice, choices = &STYLES, default = STYLES[0])]
    style: String,
    /// Goes before the number.
    #[param(Text, optional)]
    prefix: String,
    /// Goes after the number.
    #[param(Text, optional)]
    suffix: String,
    /// Those of the standard if left out.
    #[param(Integer, range(0.0, 6.0))]
    decimals: Option<usize>,
    /// The terminator; the standard's if left out.
    #[param(Choice, choices = &TERMINATORS)]
    pub terminator: Option<Terminator>,
}

impl Wording {
    fn deviations(&self, value: f64, is_angle: bool) -> Result<Option<[f64; 2]>> {
        let own = (self.upper.is_some() || self.lower.is_some())
            .then(|| [self.lower, self.upper].map(Option::unwrap_or_default));
        let fit = (!self.fit.is_empty())
            .then(|| deviations(&self.fit.replace(' ', ""), value))
            .transpose()
            .context("fit")?;
        let given = Vec::from_iter(
            [own, fit, self.tolerance.map(|both| [-both, both])]
                .into_iter()
                .flatten(),
        );
        ensure!(
            given.len() < 2,
            "only one of fit, tolerance, and upper with lower can be given"
        );
        ensure!(fit.is_none() || !is_angle, "fit: an angle cannot have one");
        ensure!(
            given.iter().all(|[lower, upper]| lower < upper),
            "upper must be above lower"
        );
        let (needs_one, has_none) = (
            ["deviations", "limits"].contains(&self.style.as_str()),
            self.style == "basic",
        );
        ensure!(
            !needs_one || !given.is_empty(),
            "style: {} needs a tolerance or a fit",
            self.style
        );
        ensure!(
            !has_none || given.is_empty(),
            "style: a basic dimension has no tolerance"
        );
        ensure!(
            !needs_one || !self.fit.contains('/'),
            "style: a pair of fits is written without its limits"
        );
        Ok(given.first().copied())
    }

    /// `form` has `{}` where the number goes.
    pub fn write(
        &self,
        standard: &Standard,
        form: &str,
        value: f64,
        is_angle: bool,
    ) -> Result<(Block, Reading)> {
        let (found, height) = (self.deviations(value, is_angle)?, standard.text.height);
        let shown = found.filter(|_| {
            self.fit.is_empty() || ["deviations", "limits"].contains(&self.style.as_str())
        });
        let fine = shown.map_or(0, |both| standard.decimals_for(&both));
        // A number that is rounded more coarsely than its tolerance would move the limits.
        let is_rounded = |decimals: usize| {
            (value / standard.unit() * 10_f64.powi(decimals as i32) + 1e-6).fract() > 2e-6
        };
        let usual = self.decimals.unwrap_or(standard.decimals(value));
        let number = |number: f64, decimals| {
            if is_angle {
                standard.angle(number, self.decimals)
            } else {
                standard.length_to(number, decimals)
            }
        };
        let signed = |(sign, own): (char, f64)| match own {
            0.0 if standard.unit() != 1.0 && !is_angle => format!("{sign}{}", number(own, fine)),
            0.0 => "0".into(),
            _ => format!("{}{}", if own > 0.0 { "+" } else { "" }, number(own, fine)),
        };
        let (before, after) = form.split_once("{}").unwrap_or_default();
        let (open, close) = if self.style == "reference" {
            ("(", ")")
        } else {
            ("", "")
        };
        let (mut head, mut stack) = (format!("{open}{}{before}", self.prefix), None);
        if let Some([lower, upper]) = shown.filter(|_| self.style == "limits") {
            stack = Some((
                [upper, lower].map(|own| number(value + own, fine.max(usual))),
                1.0,
            ));
        } else {
            head += &number(
                value,
                if is_rounded(usual) {
                    usual.max(fine)
                } else {
                    usual
                },
            );
            head.extend((!self.fit.is_empty()).then(|| format!(" {}", self.fit)));
            match shown {
                Some([lower, upper]) if lower == -upper => {
                    head += &format!(" ±{}", number(upper, fine))
                }
                Some([lower, upper]) => {
                    stack = Some((
                        [('+', upper), ('-', lower)].map(signed),
                        standard.text.tolerance_scale,
                    ))
                }
                None => {}
            }
        }
        let tail = format!("{after}{}{close}", self.suffix);
        let (mut block, text) = match stack {
            None => (
                Block::new(&(head.clone() + &tail), height, 0.5),
                head + &tail,
            ),
            Some((rows, scale)) => {
                let both = Block::stack(
                    rows.iter()
                        .map(|row| Block::new(row, height * scale, 0.0))
                        .collect(),
                    0.3 * height,
                    0.0,
                );
                let is_inline = standard.text.place == TextPlace::Inline;
                let [head_block, tail_block] = [&head, &tail].map(|own| {
                    Block::new(own, height, 0.0).centered_in(if is_inline {
                        both.size.y
                    } else {
                        0.0
                    })
                });
                let block = head_block.then(both, 0.4 * height).then(tail_block, 0.0);
                (
                    block,
                    format!("{head} {}{tail}", rows.join("/")).trim().into(),
                )
            }
        };
        if self.style == "basic" {
            block = block.boxed(0.3 * height);
        }
        Ok((
            block,
            Reading {
                value: Some(value),
                text,
                limits: found.map(|both| both.map(|own| value + own)),
                is_angle,
            },
        ))
    }
}
