//! The prover's side of a sumcheck over the rows of a table.
//!
//! Claim: `Σ eq(point, row) · form(table[row])`. Variables are bound lowest first, so the zero rows
//! past the end stay zero and are never stored. `eq` is factored out: round `k` is about the
//! quadratic `t(X) = Σ eq(point[k + 1..], rest) · form(table[r[..k], X, rest])`.

mod bit_rounds;
mod field_rounds;
#[cfg(target_arch = "x86_64")]
mod wide_rounds;

use std::ops::Add;

use ark_bn254::Fr;

use self::{bit_rounds::BitRounds, field_rounds::FieldRounds};
use crate::{BitMatrix, Error, FieldMatrix, Form};

pub(crate) use bit_rounds::BIT_ROUNDS;

/// Two coefficients of a round's quadratic. The running claim fixes the third.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Round {
    /// The coefficient of `X^0`.
    pub constant: Fr,
    /// The coefficient of `X^2`.
    pub quadratic: Fr,
}

impl Add for Round {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            constant: self.constant + other.constant,
            quadratic: self.quadratic + other.quadratic,
        }
    }
}

enum Stage<'a> {
    Bits(Box<BitRounds<'a>>),
    Field(FieldRounds),
}

/// A sumcheck in progress. Its tables stay with the back end; only rounds and challenges cross.
pub struct RowSumcheck<'a> {
    form: Form,
    unbound: &'a [Fr],
    stage: Stage<'a>,
}

impl<'a> RowSumcheck<'a> {
    pub(crate) fn over_bits(bits: &'a BitMatrix, form: Form, point: &'a [Fr]) -> Self {
        let rounds = BitRounds::new(bits, &form, &point[BIT_ROUNDS..]);
        Self {
            form,
            unbound: point,
            stage: Stage::Bits(Box::new(rounds)),
        }
    }

    pub(crate) fn over_field(table: FieldMatrix, form: Form, point: &'a [Fr]) -> Self {
        Self {
            stage: Stage::Field(FieldRounds::new(table, &form)),
            form,
            unbound: point,
        }
    }

    /// This round's polynomial.
    pub fn round(&self) -> Result<Round, Error> {
        let rest = self.later_variables()?;
        Ok(match &self.stage {
            Stage::Bits(rounds) => rounds.round(rest),
            Stage::Field(rounds) => rounds.round(&self.form, rest),
        })
    }

    /// Binds this round's variable.
    pub fn bind(&mut self, challenge: Fr) -> Result<(), Error> {
        self.unbound = self.later_variables()?;
        match &mut self.stage {
            Stage::Bits(rounds) => {
                if let Some(table) = rounds.bind(challenge) {
                    self.stage = Stage::Field(FieldRounds::new(table, &self.form));
                }
            }
            Stage::Field(rounds) => rounds.bind(challenge),
        }
        Ok(())
    }

    /// Every column's multilinear extension at the challenges, once all variables are bound.
    pub fn finish(self) -> Result<Vec<Fr>, Error> {
        match self.stage {
            Stage::Field(rounds) if self.unbound.is_empty() => Ok(rounds.first_row()),
            _ => Err(Error::Shape("the sumcheck has rounds left")),
        }
    }

    fn later_variables(&self) -> Result<&'a [Fr], Error> {
        let rest = self.unbound.get(1..);
        rest.ok_or(Error::Shape("the sumcheck has no rounds left"))
    }
}
