//! Each table kernel against a plain version that treats bits as field elements.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Field, UniformRand};
use ark_std::rand::{Rng, SeedableRng, rngs::StdRng};
use sisu_kernels::{
    BitMatrix, BitTable, Error, FieldMatrix, FieldTable, Form, RowSumcheck, eq_table,
};

const ROWS: [usize; 8] = [0, 1, 2, 15, 16, 17, 49, 64];
const COLUMNS: usize = 96;
const VARIABLES: usize = 7;

fn scalar(rng: &mut StdRng) -> Fr {
    match rng.gen_range(0..12) {
        0 => Fr::ZERO,
        1 => Fr::ONE,
        2 => -Fr::ONE,
        _ => Fr::rand(rng),
    }
}

fn scalars(rng: &mut StdRng, len: usize) -> Vec<Fr> {
    (0..len).map(|_| scalar(rng)).collect()
}

fn bits(rng: &mut StdRng, rows: usize) -> (BitTable, Vec<Vec<Fr>>) {
    let words: Vec<[u32; COLUMNS / 32]> = (0..rows).map(|_| rng.r#gen()).collect();
    let matrix = BitMatrix::from_rows(rows, COLUMNS / 32, |r, out| out.copy_from_slice(&words[r]));
    let row = |r| (0..COLUMNS).map(|c| Fr::from(matrix.get(r, c))).collect();
    let plain = (0..rows).map(row).collect();
    (matrix.into(), plain)
}

fn field_matrix(plain: &[Vec<Fr>], columns: usize) -> FieldTable {
    FieldMatrix::from_rows(plain.len(), columns, |r, out| {
        out.copy_from_slice(&plain[r])
    })
    .into()
}

fn form(rng: &mut StdRng) -> Form {
    let mut form = Form::default();
    for _ in 0..20 {
        let [a, b, c] = [(); 3].map(|()| rng.gen_range(0..COLUMNS as u32));
        form.add_linear(a, scalar(rng));
        form.add_product(b, c, scalar(rng));
        form.add_product(a, a, scalar(rng));
    }
    form
}

fn eq(point: &[Fr], index: usize) -> Fr {
    let factor = |(k, z): (usize, &Fr)| if index >> k & 1 == 1 { *z } else { Fr::ONE - z };
    point.iter().enumerate().map(factor).product()
}

fn fold(table: &[Vec<Fr>], r: Fr) -> Vec<Vec<Fr>> {
    let line = |(low, high): (&Fr, &Fr)| (Fr::ONE - r) * low + r * high;
    let pair = |pair: &[Vec<Fr>]| pair[0].iter().zip(&pair[1]).map(line).collect();
    table.chunks_exact(2).map(pair).collect()
}

fn follow(
    mut sumcheck: RowSumcheck,
    mut table: Vec<Vec<Fr>>,
    form: &Form,
    point: &[Fr],
    rng: &mut StdRng,
) -> Result<(), Error> {
    table.resize(1 << point.len(), vec![Fr::ZERO; COLUMNS]);
    for k in 0..point.len() {
        let at = |x: Fr| -> Fr {
            let rows = fold(&table, x).into_iter().enumerate();
            rows.map(|(i, row)| eq(&point[k + 1..], i) * form.evaluate(&row))
                .sum()
        };
        let round = sumcheck.round()?;
        assert_eq!(round.constant, at(Fr::ZERO), "round {k}");
        let even_part = at(Fr::ONE) + at(-Fr::ONE);
        assert_eq!((round.quadratic + round.constant).double(), even_part);
        let r = scalar(rng);
        sumcheck.bind(r)?;
        table = fold(&table, r);
    }
    assert_eq!(sumcheck.finish()?, table[0]);
    Ok(())
}

#[test]
fn eq_tables_match() {
    let point = scalars(&mut StdRng::seed_from_u64(1), VARIABLES);
    for len in 0..=1 << VARIABLES {
        let expected: Vec<Fr> = (0..len).map(|i| eq(&point, i)).collect();
        assert_eq!(eq_table(&point, len), expected);
    }
}

#[test]
fn bit_sumcheck_matches() -> Result<(), Error> {
    let rng = &mut StdRng::seed_from_u64(2);
    for rows in ROWS {
        let ((matrix, plain), form, point) = (bits(rng, rows), form(rng), scalars(rng, VARIABLES));
        let sumcheck = matrix.sumcheck(form.clone(), &point)?;
        follow(sumcheck, plain, &form, &point, rng)?;
    }
    Ok(())
}

#[test]
fn field_sumcheck_matches() -> Result<(), Error> {
    let rng = &mut StdRng::seed_from_u64(3);
    for rows in ROWS {
        let plain: Vec<_> = (0..rows).map(|_| scalars(rng, COLUMNS)).collect();
        let (table, form) = (field_matrix(&plain, COLUMNS), form(rng));
        let point = scalars(rng, VARIABLES);
        let sumcheck = table.sumcheck(form.clone(), &point)?;
        follow(sumcheck, plain, &form, &point, rng)?;
    }
    Ok(())
}

#[test]
fn forms_match_on_every_row() -> Result<(), Error> {
    let rng = &mut StdRng::seed_from_u64(4);
    for rows in ROWS {
        let ((matrix, plain), forms) = (bits(rng, rows), [form(rng), form(rng)]);
        let on_row = |row: &Vec<Fr>| forms.each_ref().map(|form| form.evaluate(row));
        let expected: Vec<Fr> = plain.iter().flat_map(on_row).collect();
        assert_eq!(matrix.values(&forms)?.read()?, expected);
        assert_eq!(
            field_matrix(&plain, COLUMNS).values(&forms)?.read()?,
            expected
        );
    }
    Ok(())
}

#[test]
fn polynomials_match_in_sums_and_at_points() -> Result<(), Error> {
    let rng = &mut StdRng::seed_from_u64(5);
    for (rows, variables) in ROWS.into_iter().zip([3, 5, 2, 0].into_iter().cycle()) {
        let stride = 1 << variables;
        let ((matrix, plain), weights) = (bits(rng, rows), scalars(rng, COLUMNS / stride));
        let (column, row) = (scalars(rng, variables), scalars(rng, VARIABLES));
        let mut sum = scalars(rng, rows * stride + 3);
        let mut actual = field_matrix(std::slice::from_ref(&sum), sum.len());
        let (mut by_row, mut by_commitment) = (vec![Fr::ZERO; rows], vec![Fr::ZERO; weights.len()]);
        for (r, bits) in plain.iter().enumerate() {
            for (c, bit) in bits.iter().enumerate() {
                let (j, c) = (c / stride, c % stride);
                sum[r * stride + c] += weights[j] * bit;
                by_row[r] += weights[j] * eq(&column, c) * bit;
                by_commitment[j] += eq(&row, r) * eq(&column, c) * bit;
            }
        }
        matrix.add_polynomials(&weights, &mut actual)?;
        assert_eq!(actual.read()?, sum);
        assert_eq!(matrix.row_values(&weights, &column)?, by_row);
        assert_eq!(matrix.commitment_values(&column, &row)?, by_commitment);
    }
    Ok(())
}

#[test]
fn divisions_multiply_back() -> Result<(), Error> {
    let rng = &mut StdRng::seed_from_u64(9);
    for rows in ROWS {
        let plain: Vec<_> = (0..rows).map(|_| scalars(rng, COLUMNS)).collect();
        let (mut f, z, x) = (field_matrix(&plain, COLUMNS), scalar(rng), Fr::rand(rng));
        let at = |f: &[Fr], x: Fr| f.iter().rfold(Fr::ZERO, |sum, c| sum * x + c);
        let carry = scalars(rng, COLUMNS);
        let (q, g) = f.divide_rows(z, &carry)?;
        let (divisor, longer) = (
            x.pow([COLUMNS as u64]) - z,
            [plain.concat(), carry].concat(),
        );
        assert_eq!(at(&q.read()?, x) * divisor + at(&g, x), at(&longer, x));
        let longer = &longer[..=rows * COLUMNS];
        f.divide_linear(z, longer[rows * COLUMNS])?;
        assert_eq!(at(&f.read()?, x) * (x - z), at(longer, x) - at(longer, z));
    }
    Ok(())
}

#[test]
fn xor_gates_match() -> Result<(), Error> {
    let (matrix, _) = bits(&mut StdRng::seed_from_u64(6), 17);
    let wider = matrix.append_xors(&[(3, 95), (7, 7)])?;
    let (matrix, wider) = (matrix.read()?, wider.read()?);
    for row in 0..17 {
        assert!((0..COLUMNS).all(|c| wider.get(row, c) == matrix.get(row, c)));
        assert_eq!(wider.get(row, 96), matrix.get(row, 3) ^ matrix.get(row, 95));
        assert!(!wider.get(row, 97));
    }
    Ok(())
}

#[test]
fn fractions_keep_their_sum() -> Result<(), Error> {
    let rng = &mut StdRng::seed_from_u64(7);
    let row = |_| vec![scalar(rng), Fr::rand(rng)];
    let plain: Vec<_> = (0..13).map(row).collect();
    let value = |row: &[Fr]| row[0] / (Fr::ONE + row[1]);
    let mut level = field_matrix(&plain, 2);
    while level.rows() > 1 {
        level = level.pair_rows()?.add_fractions()?;
    }
    assert_eq!(
        value(&level.read()?),
        plain.iter().map(|row| value(row)).sum()
    );
    Ok(())
}

#[test]
fn mismatched_shapes_are_errors() {
    let (matrix, _) = bits(&mut StdRng::seed_from_u64(8), 17);
    let mut wide = Form::default();
    wide.add_linear(COLUMNS as u32, Fr::ONE);
    let too_wide = Error::Shape("the form is too wide");
    assert_eq!(matrix.values(&[wide]).err(), Some(too_wide));
    let short = matrix.sumcheck(Form::default(), &[Fr::ONE; 4]);
    assert_eq!(short.err(), Some(Error::Shape("the point is too short")));
    let no_powers = matrix.commit(32, &Vec::new());
    assert_eq!(no_powers, Err(Error::Shape("too few powers")));
}
