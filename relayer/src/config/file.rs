//! The TOML file. Its keys are the flags' names, and no message quotes a value, which may be secret.

use std::path::{Path, PathBuf};

use sisu_beacon_client::{normalize_text, printable, read_capped};
use toml::{Table, Value};

use crate::error::{Error, Result, shown};

const MAX_BYTES: u64 = 1 << 20;

/// One table, whose keys are taken out one by one.
pub(super) struct Section {
    path: PathBuf,
    table: Table,
    /// The keys asked for, to suggest in place of one that is left over.
    known: Vec<&'static str>,
}

impl Section {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let bytes = read_capped(path, MAX_BYTES)?;
        let invalid = |problem: String| Error::Input(format!("{}: {problem}", shown(path)));
        let text = normalize_text(&bytes).map_err(|error| invalid(error.to_string()))?;
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let table = text.parse::<Table>().map_err(|error| {
            let before = error.span().map_or(&[][..], |span| {
                &text.as_bytes()[..span.start.min(text.len())]
            });
            let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
            invalid(format!(
                "line {line} is not valid TOML ({}); write `key = \"value\"`, with straight quotes",
                printable(error.message())
            ))
        })?;
        Self::new(path, table)
    }

    fn new(path: &Path, written: Table) -> Result<Self> {
        let mut section = Self {
            path: path.into(),
            table: Table::new(),
            known: Vec::new(),
        };
        for (key, value) in written {
            let key = key.trim().to_lowercase().replace('-', "_");
            if section.table.insert(key.clone(), value).is_some() {
                return Err(section.invalid(&key, "is given twice; keep one"));
            }
        }
        Ok(section)
    }

    fn invalid(&self, key: &str, problem: &str) -> Error {
        Error::Input(format!(
            "{}: `{}` {problem}",
            shown(&self.path),
            printable(key)
        ))
    }

    fn take(&mut self, key: &'static str) -> Option<Value> {
        self.known.push(key);
        self.table.remove(key)
    }

    /// A value written as a string or a number, read as its flag would be. The error of `parse` must
    /// not quote it.
    pub(super) fn value<T>(
        &mut self,
        key: &'static str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>> {
        let text = match self.take(key) {
            None => return Ok(None),
            Some(Value::String(text)) => text,
            Some(Value::Integer(number)) => number.to_string(),
            Some(Value::Float(number)) => number.to_string(),
            Some(_) => return Err(self.invalid(key, "must be one string or number")),
        };
        parse(text.trim())
            .map(Some)
            .map_err(|remedy| self.invalid(key, &format!("is invalid; {remedy}")))
    }

    /// A path, taken from the file's own folder, or from the home folder after `~/`.
    pub(super) fn path(&mut self, key: &'static str) -> Result<Option<PathBuf>> {
        let folder = self.path.parent().unwrap_or(Path::new("")).to_owned();
        self.value(key, |text| {
            Ok(text
                .strip_prefix("~/")
                .zip(std::env::home_dir())
                .map_or_else(|| folder.join(text), |(rest, home)| home.join(rest)))
        })
    }

    /// One string, or a list of them.
    pub(super) fn strings(&mut self, key: &'static str) -> Result<Vec<String>> {
        let strings = self
            .list(key)
            .into_iter()
            .map(|value| Some(value.as_str()?.trim().to_owned()));
        strings
            .collect::<Option<_>>()
            .ok_or_else(|| self.invalid(key, "must be a string or a list of strings"))
    }

    pub(super) fn sections(&mut self, key: &'static str) -> Result<Vec<Self>> {
        let tables = self.list(key).into_iter().map(|value| match value {
            Value::Table(table) => Self::new(&self.path, table),
            _ => Err(self.invalid(
                key,
                &format!("must be a table; start each with a line [[{key}]]"),
            )),
        });
        tables.collect()
    }

    fn list(&mut self, key: &'static str) -> Vec<Value> {
        match self.take(key) {
            Some(Value::Array(values)) => values,
            value => Vec::from_iter(value),
        }
    }

    /// Refuses a key that nobody asked for. `above` are those that belong before the first table.
    pub(super) fn finish(self, above: &[&'static str]) -> Result<Vec<&'static str>> {
        let Some(key) = self.table.keys().next() else {
            return Ok(self.known);
        };
        let likeness = |known: &&&str| (strsim::jaro_winkler(key, known) * 1000.0) as u32;
        let remedy = match self.known.iter().chain(above).max_by_key(likeness) {
            _ if key == "private_key" || key == "password" => format!(
                "secrets stay out of this file, so set SISU_{}",
                key.to_uppercase()
            ),
            Some(same) if same == key => "move it above the first [[destination]]".into(),
            Some(close) if likeness(&close) >= 750 => format!("did you mean `{close}`?"),
            _ => format!("the settings are {}", self.known.join(", ")),
        };
        Err(self.invalid(key, &format!("is not a setting here; {remedy}")))
    }
}
