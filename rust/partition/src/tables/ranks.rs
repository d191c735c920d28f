//! A column of a table, sorted so that the cells which agree with any one lie in two runs.
//!
//! Numbers agree when `|a - b| <= tolerance * max(|a|, |b|, 1)`. Up to a tolerance of 1, the left
//! side grows faster than the right as `b` moves away from `a`, so those that agree with `a` form
//! one run around it. Beyond 1, only numbers of the other sign can differ from `a`. Among those the
//! left side less the right is concave, with its peak at `|b| = max(|a|, 1)`, so they form one gap.

/// The code of a missing cell.
pub const MISSING: u32 = u32::MAX;

/// One column of a table.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    /// Equal cells have equal codes.
    pub codes: &'a [u32],
    /// The cells that are finite numbers, with NaN for the others. Empty if only equal cells agree.
    pub numbers: &'a [f64],
    /// What rounding to `numbers` took from each cell. Empty if that is nothing.
    pub remainders: &'a [f64],
}

/// Consecutive ranks.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Run {
    pub start: u16,
    pub length: u16,
}

impl Run {
    fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as u16,
            length: (end - start) as u16,
        }
    }
}

/// A column by rank: numbers in ascending order, then other cells, then missing ones.
pub(super) struct Ranked {
    /// For each row. No two are equal.
    pub ranks: Vec<u16>,
    /// One or two lists, each with a run for each row: together, the cells that agree with it.
    pub agreeing: Vec<Vec<Run>>,
    /// For each row, the cells that it is compared with. `None` if no cell is missing.
    pub compared: Option<Vec<Run>>,
}

/// A number as a float and its remainder.
type Number = (f64, f64);

fn are_close((a, rest_of_a): Number, (b, rest_of_b): Number, tolerance: f64) -> bool {
    let size = a.abs().max(b.abs()).max(1.0);
    let distance = ((a - b) + (rest_of_a - rest_of_b)).abs();
    if tolerance == 1.0 && a * b < 0.0 {
        // The distance exceeds both sizes, even where rounding hides that.
        distance <= 1.0 && a.abs().max(b.abs()) < 1.0
    } else if distance.is_finite() {
        distance <= tolerance * size
    } else {
        (a / 2.0 - b / 2.0).abs() <= tolerance * (size / 2.0)
    }
}

/// The runs of the sorted `numbers` that agree with the one at `rank`, given the first `earlier`
/// run of a smaller one. A single run only moves upwards.
fn close_runs(numbers: &[Number], rank: usize, tolerance: f64, earlier: Run) -> [Run; 2] {
    let own = numbers[rank];
    let agrees = |other: &Number| are_close(own, *other, tolerance);
    if tolerance <= 1.0 {
        let (start, end) = (earlier.start.into(), earlier.start + earlier.length);
        let end = rank.max(end.into());
        let lost = numbers[start..rank].iter().take_while(|n| !agrees(n));
        let won = numbers[end..].iter().take_while(|n| agrees(n));
        let run = Run::new(start + lost.count(), end + won.count());
        return [run, Run::default()];
    }
    let peak = -own.0.abs().max(1.0).copysign(own.0);
    let middle = numbers.partition_point(|other| other.0 < peak);
    let start = numbers[..middle].partition_point(agrees);
    let end = middle + numbers[middle..].partition_point(|other| !agrees(other));
    [Run::new(0, start), Run::new(end, numbers.len())]
}

impl Ranked {
    pub fn new(column: Column, tolerance: f64) -> Self {
        let (codes, n) = (column.codes, column.codes.len());
        assert!(n <= u16::MAX.into(), "ranks have 16 bits");
        let number = |row: usize| {
            let rounded = column.numbers.get(row).filter(|number| !number.is_nan())?;
            Some((*rounded, *column.remainders.get(row).unwrap_or(&0.0)))
        };
        let mut keys: Vec<u64> = (0..n)
            .map(|row| {
                let is_other = u64::from(number(row).is_none());
                is_other << 48 | u64::from(codes[row]) << 16 | row as u64
            })
            .collect();
        keys.sort_unstable();
        let mut order: Vec<usize> = keys.iter().map(|&key| usize::from(key as u16)).collect();
        let count = keys.partition_point(|key| key >> 48 == 0);
        // Codes mostly rise with the numbers, and then this takes one pass.
        order[..count].sort_by(|&a, &b| number(a).partial_cmp(&number(b)).expect("none is NaN"));
        let numbers: Vec<Number> = order.iter().map_while(|&row| number(row)).collect();
        let present = order.partition_point(|&row| codes[row] != MISSING);

        let mut ranks = vec![0; n];
        let lists = if tolerance > 1.0 && count > 0 { 2 } else { 1 };
        let mut agreeing = vec![vec![Run::default(); n]; lists];
        let (mut rank, mut runs) = (0, [Run::default(); 2]);
        for equal in order.chunk_by(|&a, &b| codes[a] == codes[b]) {
            runs = if rank < count {
                close_runs(&numbers, rank, tolerance, runs[0])
            } else {
                let end = (rank + equal.len()).min(present).max(rank);
                [Run::new(rank, end), Run::default()]
            };
            for &row in equal {
                ranks[row] = rank as u16;
                rank += 1;
                for (list, run) in agreeing.iter_mut().zip(runs) {
                    list[row] = run;
                }
            }
        }
        let compared = |&code: &u32| Run::new(0, if code == MISSING { 0 } else { present });
        Self {
            ranks,
            agreeing,
            compared: (present < n).then(|| codes.iter().map(compared).collect()),
        }
    }
}
