//! A list of things checked, as `doctor` and `status --audit` report it.

use std::fmt;

use serde::Serialize;

use crate::error::{Error, Result};

#[derive(Default, Serialize)]
pub(super) struct Checks(Vec<Check>);

#[derive(Serialize)]
struct Check {
    name: String,
    outcome: Outcome,
    detail: String,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Outcome {
    Ok,
    Warning,
    Failed,
}

impl Checks {
    /// Notes what a check found, and passes on its value for the checks that need it.
    pub(super) fn with<T>(
        &mut self,
        name: &str,
        check: impl FnOnce() -> Result<(T, String)>,
    ) -> Option<T> {
        let (value, outcome, detail) = match check() {
            Ok((value, detail)) => (Some(value), Outcome::Ok, detail),
            Err(error) => (None, Outcome::Failed, error.to_string()),
        };
        self.0.push(Check {
            name: name.into(),
            outcome,
            detail,
        });
        value
    }

    pub(super) fn add(&mut self, name: &str, check: impl FnOnce() -> Result<String>) {
        self.with(name, || Ok(((), check()?)));
    }

    pub(super) fn warn(&mut self, name: &str, detail: String) {
        self.0.push(Check {
            name: name.into(),
            outcome: Outcome::Warning,
            detail,
        });
    }

    pub(super) fn verdict(&self) -> Result {
        let failed: Vec<_> = self
            .0
            .iter()
            .filter(|check| check.outcome == Outcome::Failed)
            .map(|check| check.name.as_str())
            .collect();
        require(failed.is_empty(), || {
            format!(
                "these checks failed: {}; the report says why",
                failed.join(", ")
            )
        })
    }
}

pub(super) fn require(holds: bool, problem: impl FnOnce() -> String) -> Result {
    holds.then_some(()).ok_or_else(|| Error::Input(problem()))
}

impl fmt::Display for Checks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(
            |Check {
                 name,
                 outcome,
                 detail,
             }| {
                let mark = match outcome {
                    Outcome::Ok => "ok",
                    Outcome::Warning => "warning",
                    Outcome::Failed => "FAILED",
                };
                writeln!(f, "{mark:<9} {name}: {detail}")
            },
        )
    }
}
