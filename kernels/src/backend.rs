//! The seam between the prover and the hardware.

use ark_bn254::{Fr, G1Affine, G1Projective, G2Affine, G2Projective};

use crate::{
    BitMatrix, FieldMatrix, Form, RowSumcheck, curve, field, fold, fractions, sha256,
    sumcheck::BIT_ROUNDS,
};

/// Why a kernel did not run.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The arguments do not fit together.
    #[error("a kernel was called wrongly: {0}; this is a bug in the caller")]
    Shape(&'static str),
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), Error> {
    holds.then_some(()).ok_or(Error::Shape(otherwise))
}

/// Where the kernels run. Every back end returns the same values, bit for bit.
///
/// Every call can fail, as a device can, and each takes or returns whole tables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Backend;

impl Backend {
    /// All of this machine's cores, with the best instructions that they have.
    pub fn cpu() -> Self {
        Self
    }

    /// The name of the field arithmetic in use, for benchmarks and logs.
    pub fn arithmetic(&self) -> &'static str {
        field::path()
    }

    /// The trace of some SSZ nodes, laid out as [`sha256`] says.
    pub fn sha256_trace(&self, nodes: &[sha256::Node]) -> Result<BitMatrix, Error> {
        let fits = |node: &sha256::Node| node.uses >> sha256::USES_BITS == 0;
        require(nodes.iter().all(fits), "a node has too many uses")?;
        let fill = |row: usize, out: &mut [u32]| sha256::fill_row(&nodes[row], out);
        Ok(BitMatrix::from_rows(
            nodes.len(),
            sha256::COLUMNS / 32,
            fill,
        ))
    }

    /// The matrix with one more column for each gate: the XOR of the two columns that it names.
    pub fn append_xors(&self, bits: &BitMatrix, gates: &[(u32, u32)]) -> Result<BitMatrix, Error> {
        let inside = |&(left, right): &(u32, u32)| (left.max(right) as usize) < bits.columns();
        require(gates.iter().all(inside), "a gate reads a missing column")?;
        Ok(fold::append_xors(bits, gates))
    }

    /// The form's value on each row.
    pub fn row_values(&self, bits: &BitMatrix, form: &Form) -> Result<Vec<Fr>, Error> {
        require(form.width() <= bits.columns(), "the form is too wide")?;
        Ok(fold::row_values(bits, form))
    }

    /// `Σ row_weights[row] · bit` for each column.
    pub fn column_values(&self, bits: &BitMatrix, row_weights: &[Fr]) -> Result<Vec<Fr>, Error> {
        require(row_weights.len() == bits.rows(), "each row needs a weight")?;
        Ok(fold::column_values(bits, row_weights))
    }

    /// Adds `Σ weights[j] · f_j` to `coefficients`, where `f_j` is the polynomial under the
    /// `j`th result of [`commit_bits`](Self::commit_bits).
    pub fn add_polynomials(
        &self,
        bits: &BitMatrix,
        weights: &[Fr],
        coefficients: &mut [Fr],
    ) -> Result<(), Error> {
        let whole = bits.columns().is_multiple_of(weights.len());
        require(whole, "the weights do not divide the columns")?;
        let length = bits.rows() * (bits.columns() / weights.len());
        require(coefficients.len() >= length, "too few coefficients")?;
        fold::add_polynomials(bits, weights, coefficients);
        Ok(())
    }

    /// Adds each row's left half to its right half, as lists of fractions.
    ///
    /// A fraction is two cells `(p, q)` and stands for `p / (1 + q)`, so zeros are neutral.
    pub fn add_fractions(&self, pairs: &FieldMatrix) -> Result<FieldMatrix, Error> {
        require(pairs.columns().is_multiple_of(4), "a fraction is unpaired")?;
        Ok(fractions::add_fractions(pairs))
    }

    /// Starts the sumcheck of `Σ eq(point, row) · form(bits[row])`.
    pub fn bit_sumcheck<'a>(
        &self,
        bits: &'a BitMatrix,
        form: Form,
        point: &'a [Fr],
    ) -> Result<RowSumcheck<'a>, Error> {
        require(point.len() >= BIT_ROUNDS, "the point is too short")?;
        require_table(bits.rows(), bits.columns(), &form, point)?;
        Ok(RowSumcheck::over_bits(bits, form, point))
    }

    /// Starts the sumcheck of `Σ eq(point, row) · form(table[row])`.
    pub fn field_sumcheck<'a>(
        &self,
        table: FieldMatrix,
        form: Form,
        point: &'a [Fr],
    ) -> Result<RowSumcheck<'a>, Error> {
        require_table(table.rows(), table.columns(), &form, point)?;
        Ok(RowSumcheck::over_field(table, form, point))
    }

    /// One KZG commitment for every `stride` columns. Commitment `j` has the bit at
    /// `(row, j · stride + c)` as its coefficient of `powers[row · stride + c]`.
    pub fn commit_bits(
        &self,
        bits: &BitMatrix,
        stride: usize,
        powers: &[G1Affine],
    ) -> Result<Vec<G1Projective>, Error> {
        let whole = bits.columns().is_multiple_of(stride);
        require(whole, "the stride does not divide the columns")?;
        require(powers.len() >= bits.rows() * stride, "too few powers")?;
        Ok(curve::commit_bits(bits, stride, powers))
    }

    /// `Σ scalars[i] · bases[i]` in G1.
    pub fn msm_g1(&self, bases: &[G1Affine], scalars: &[Fr]) -> Result<G1Projective, Error> {
        require(bases.len() == scalars.len(), "each base needs a scalar")?;
        Ok(curve::msm_g1(bases, scalars))
    }

    /// `Σ scalars[i] · bases[i]` in G2.
    pub fn msm_g2(&self, bases: &[G2Affine], scalars: &[Fr]) -> Result<G2Projective, Error> {
        require(bases.len() == scalars.len(), "each base needs a scalar")?;
        Ok(curve::msm_g2(bases, scalars))
    }

    /// Each scalar times the generator of G1.
    pub fn multiples_g1(&self, scalars: &[Fr]) -> Result<Vec<G1Affine>, Error> {
        Ok(curve::multiples_g1(scalars))
    }

    /// The coefficients of `(A·B − C) / Z`, from the values of `A`, `B` and `C` on the roots of `Z`.
    pub fn quotient(&self, a: Vec<Fr>, b: Vec<Fr>, c: Vec<Fr>) -> Result<Vec<Fr>, Error> {
        let alike = a.len() == b.len() && a.len() == c.len();
        let domain = a.len().is_power_of_two() && a.len() <= 1 << 28;
        require(alike && domain, "the values are not of one radix-2 domain")?;
        Ok(field::quotient(a, b, c))
    }
}

fn require_table(rows: usize, columns: usize, form: &Form, point: &[Fr]) -> Result<(), Error> {
    require(point.len() <= 32, "the point is too long")?;
    require(rows <= 1 << point.len(), "the point is too short")?;
    require(form.width() <= columns, "the form is too wide")
}
