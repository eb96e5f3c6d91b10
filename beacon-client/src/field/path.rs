//! The text that names a field.

use std::fmt;
use std::str::FromStr;

use super::FieldError;

/// The longest real path has about 120 characters.
const MAX_PATH_BYTES: usize = 512;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Name(String),
    Index(u64),
}

/// A field of a state, in the spec's names: `validators[7].effective_balance`. After `block.` it is
/// a field of a block: `block.body.graffiti`. A list also has a `length`.
///
/// Parsing ignores letter case and spaces. It displays as the Solidity library reads it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldPath {
    in_block: bool,
    pub(super) steps: Vec<Step>,
}

impl FieldPath {
    /// Whether it starts at a block, and not at a state.
    pub fn in_block(&self) -> bool {
        self.in_block
    }

    /// The path without the steps from `count` on.
    pub(super) fn prefix(&self, count: usize) -> Self {
        Self {
            in_block: self.in_block,
            steps: self.steps[..count].to_vec(),
        }
    }
}

fn parse_part(part: &str, steps: &mut Vec<Step>) -> Option<()> {
    let mut pieces = part.split('[');
    let is_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let name = pieces.next()?.trim();
    if name.is_empty() || !name.chars().all(is_name) {
        return None;
    }
    steps.push(Step::Name(name.to_ascii_lowercase()));
    for piece in pieces {
        let index = piece.trim().strip_suffix(']')?.trim().parse().ok()?;
        steps.push(Step::Index(index));
    }
    Some(())
}

impl FromStr for FieldPath {
    type Err = FieldError;

    fn from_str(text: &str) -> Result<Self, FieldError> {
        if text.len() > MAX_PATH_BYTES {
            return Err(FieldError::Syntax);
        }
        let mut steps = Vec::new();
        for part in text.split('.') {
            parse_part(part, &mut steps).ok_or(FieldError::Syntax)?;
        }
        let in_block =
            matches!(&steps[..], [Step::Name(root), Step::Name(_), ..] if root == "block");
        if in_block {
            steps.remove(0);
        }
        Ok(Self { in_block, steps })
    }
}

impl fmt::Display for FieldPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.in_block {
            f.write_str("block")?;
        }
        for (position, step) in self.steps.iter().enumerate() {
            match step {
                Step::Name(name) if position == 0 && !self.in_block => f.write_str(name)?,
                Step::Name(name) => write!(f, ".{name}")?,
                Step::Index(index) => write!(f, "[{index}]")?,
            }
        }
        Ok(())
    }
}
