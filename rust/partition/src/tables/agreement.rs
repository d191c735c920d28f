//! How the rows of a table agree.
//!
//! In each column two rows agree, differ, or count for neither because a cell is missing. So their
//! weight is a sum of terms "this row's rank lies in that row's run", which take 16 bits each.
//! Weights and balances both ask that of the earlier row's rank, so they always match.

use cliqueopt_base::{Budget, Isa, in_parallel};

use super::ranks::{Column, Ranked, Run};

/// Rows that are compared with another at once. Their counts stay in vector registers.
const LANES: usize = 64;
/// A smaller table is ranked sooner than threads start.
const CELLS_PER_THREAD: usize = 1 << 17;

/// A table of at most 65,535 rows, ready for comparing them.
pub struct RankedTable {
    n: usize,
    columns: Vec<Ranked>,
}

/// A row gets `score` from each other row whose rank lies in its run.
struct Term<'a> {
    score: i64,
    ranks: &'a [u16],
    runs: &'a [Run],
}

impl RankedTable {
    /// Numbers agree when `|a - b| <= tolerance * max(|a|, |b|, 1)`.
    pub fn new(n: usize, columns: &[Column], tolerance: f64, threads: usize) -> Self {
        let share = columns.len().div_ceil(threads);
        let parts = columns.chunks(share.max(CELLS_PER_THREAD / n.max(1)));
        let ranked = in_parallel(parts, |part| -> Vec<_> {
            part.iter().map(|&c| Ranked::new(c, tolerance)).collect()
        });
        let columns = ranked.into_iter().flatten().collect();
        Self { n, columns }
    }

    /// Fills the `n * n` `entries` with the weights of all pairs, unless the budget ends first, and
    /// says whether it did. Each column gives its first score where two rows agree and its second
    /// where they differ. The diagonal gets the weight between a row and a copy of it.
    pub fn weights(&self, scores: &[[i64; 2]], entries: &mut [i64], budget: &Budget) -> bool {
        let n = self.n;
        let rows: Vec<usize> = (0..n).collect();
        rows.chunks(LANES).all(|some| {
            self.compare(Isa::best(), scores, some, some[0], |row, weights| {
                for (&earlier, &weight) in some.iter().zip(weights) {
                    entries[earlier * n + row] = weight;
                }
            });
            // Only these rows are written, so that the memory is taken a little at a time.
            for earlier in 0..n.min(some[0] + LANES) {
                for &row in some.iter().filter(|&&row| row > earlier) {
                    entries[row * n + earlier] = entries[earlier * n + row];
                }
            }
            some[0] + LANES >= n || !budget.exhausted()
        })
    }

    /// For each row in turn, its weights to the rows of `sample`.
    pub fn weights_to(&self, scores: &[[i64; 2]], sample: &[usize]) -> Vec<i64> {
        let mut entries = vec![0; self.n * sample.len()];
        for (block, some) in sample.chunks(LANES).enumerate() {
            self.compare(Isa::best(), scores, some, 0, |row, weights| {
                entries[row * sample.len() + block * LANES..][..some.len()]
                    .copy_from_slice(&weights[..some.len()]);
            });
        }
        entries
    }

    /// The terms, with equal scores together, and what every pair gets besides.
    fn terms(&self, scores: &[[i64; 2]]) -> (Vec<Term<'_>>, i64) {
        let (mut terms, mut constant) = (Vec::new(), 0_i64);
        for (column, &[agree, differ]) in self.columns.iter().zip(scores) {
            let ranks = &column.ranks;
            let score = agree.wrapping_sub(differ);
            terms.extend((column.agreeing.iter()).map(|runs| Term { score, ranks, runs }));
            let score = differ;
            match &column.compared {
                Some(runs) => terms.push(Term { score, ranks, runs }),
                None => constant = constant.wrapping_add(score),
            }
        }
        terms.sort_by_key(|term| term.score);
        (terms, constant)
    }

    /// Calls `take` with the weights of each row from `first` on to `some` rows.
    fn compare(
        &self,
        isa: Isa,
        scores: &[[i64; 2]],
        some: &[usize],
        first: usize,
        mut take: impl FnMut(usize, &[i64; LANES]),
    ) {
        let (terms, constant) = self.terms(scores);
        let gather = |term: &Term| -> [u16; LANES] {
            std::array::from_fn(|lane| some.get(lane).map_or(0, |&row| term.ranks[row]))
        };
        let groups = terms.chunk_by(|a, b| a.score == b.score);
        let groups: Vec<(i64, Vec<_>)> = (groups.flat_map(|same| same.chunks(u16::MAX.into())))
            .map(|same| {
                (
                    same[0].score,
                    same.iter().map(|t| (gather(t), t.runs)).collect(),
                )
            })
            .collect();
        isa.run(
            #[inline(always)]
            || {
                for row in first..self.n {
                    let mut weights = [constant; LANES];
                    for (score, group) in &groups {
                        let mut counts = [0_u16; LANES];
                        for (ranks, runs) in group {
                            let Run { start, length } = runs[row];
                            for (count, rank) in counts.iter_mut().zip(ranks) {
                                *count += u16::from(rank.wrapping_sub(start) < length);
                            }
                        }
                        for (weight, count) in weights.iter_mut().zip(counts) {
                            *weight = weight.wrapping_add(score.wrapping_mul(count.into()));
                        }
                    }
                    take(row, &weights);
                }
            },
        );
    }

    /// For each column, how many pairs inside `clusters` agree, and how many differ. A cluster lists
    /// its rows in ascending order, each with the number of its copies there.
    pub fn balances(&self, clusters: &[Vec<(usize, i64)>]) -> Vec<[i64; 2]> {
        let mut earlier = Counts(vec![0; self.n + 1]);
        let balance = |column: &Ranked| {
            let mut total = [0; 2];
            for cluster in clusters {
                let mut size = 0;
                for &(row, copies) in cluster {
                    let compared = column.compared.as_ref().map(|runs| runs[row]);
                    if compared.is_some_and(|run| run.length == 0) {
                        continue;
                    }
                    let agreeing = column.agreeing.iter().map(|runs| earlier.within(runs[row]));
                    let agreeing: i64 = agreeing.sum();
                    total[0] += copies * agreeing + copies * (copies - 1) / 2;
                    total[1] += copies * (size - agreeing);
                    earlier.add(column.ranks[row], copies);
                    size += copies;
                }
                for &(row, _) in cluster {
                    earlier.clear_above(column.ranks[row]);
                }
            }
            total
        };
        self.columns.iter().map(balance).collect()
    }
}

/// A Fenwick tree over ranks.
struct Counts(Vec<i64>);

impl Counts {
    fn add(&mut self, rank: u16, count: i64) {
        let mut node = usize::from(rank) + 1;
        while let Some(sum) = self.0.get_mut(node) {
            *sum += count;
            node += node & node.wrapping_neg();
        }
    }

    /// Doing this for every rank that was added empties the tree.
    fn clear_above(&mut self, rank: u16) {
        let mut node = usize::from(rank) + 1;
        while let Some(sum) = self.0.get_mut(node).filter(|sum| **sum != 0) {
            *sum = 0;
            node += node & node.wrapping_neg();
        }
    }

    fn within(&self, run: Run) -> i64 {
        let below = |mut node: usize| {
            let mut sum = 0;
            while node > 0 {
                sum += self.0[node];
                node &= node - 1;
            }
            sum
        };
        below((run.start + run.length).into()) - below(run.start.into())
    }
}

#[cfg(test)]
mod tests {
    use super::super::MISSING;
    use super::*;

    /// Codes below 41 stand for quarters from -5 to 5, in no order; the others for words.
    fn number(code: u32) -> f64 {
        if code < 41 {
            f64::from(code * 7 % 41) / 4.0 - 5.0
        } else {
            f64::NAN
        }
    }

    fn vote(a: u32, b: u32, tolerance: f64) -> i64 {
        let (x, y) = (number(a), number(b));
        let close = (x - y).abs() <= tolerance * x.abs().max(y.abs()).max(1.0);
        i64::from(a != MISSING && b != MISSING) * if a == b || close { 1 } else { -1 }
    }

    #[test]
    fn weights_and_balances_match_the_definition() {
        let (n, mut random) = (150, fastrand::Rng::with_seed(1));
        let scores = [[3, -2], [3, -2], [-5, 5], [1 << 40, 7]];
        for tolerance in [0.0, 0.1, 0.3, 0.5, 0.9, 1.0, 1.2, 1.5, 1.9, 2.0, 7.0] {
            let mut cell = |column: usize| match random.u32(..50) {
                45.. if column > 0 => MISSING,
                code => code,
            };
            let codes: [Vec<u32>; 4] = std::array::from_fn(|c| (0..n).map(|_| cell(c)).collect());
            let numbers = codes
                .each_ref()
                .map(|c| Vec::from_iter(c.iter().map(|&c| number(c))));
            let columns = [0, 1, 2, 3].map(|c| Column {
                codes: &codes[c],
                numbers: &numbers[c],
                remainders: &[],
            });
            let table = RankedTable::new(n, &columns, tolerance, 1);
            let vote = |c: usize, i: usize, j: usize| vote(codes[c][i], codes[c][j], tolerance);
            let weight = |i, j| -> i64 {
                let score =
                    |c: usize| [scores[c][1], 0, scores[c][0]][(vote(c, i, j) + 1) as usize];
                (0..4).map(score).sum()
            };

            let mut entries = vec![0; n * n];
            assert!(table.weights(&scores, &mut entries, &Budget::default()));
            assert!((0..n * n).all(|at| entries[at] == weight(at / n, at % n)));
            assert_eq!(table.weights_to(&scores, &Vec::from_iter(0..n)), entries);
            for isa in Isa::available() {
                table.compare(isa, &scores, &[9, 2], 0, |i, weights| {
                    assert_eq!(weights[..2], [weight(i, 9), weight(i, 2)]);
                });
            }

            let mut cluster = || Vec::from_iter((0..n).map(|i| (i, random.i64(-3..3))));
            let mut clusters = [cluster(), cluster(), cluster()];
            clusters.iter_mut().for_each(|c| c.retain(|row| row.1 > 0));
            let balance = |c: usize, cluster: &Vec<(usize, i64)>| -> i64 {
                let rows = Vec::from_iter(cluster.iter().flat_map(|&(i, k)| vec![i; k as usize]));
                let earlier = |at: usize| {
                    rows[..at]
                        .iter()
                        .map(|&j| vote(c, rows[at], j))
                        .sum::<i64>()
                };
                (0..rows.len()).map(earlier).sum()
            };
            let expected =
                [0, 1, 2, 3].map(|c| clusters.iter().map(|x| balance(c, x)).sum::<i64>());
            let balances = table.balances(&clusters);
            assert_eq!(
                Vec::from_iter(balances.iter().map(|[a, d]| a - d)),
                expected
            );
        }
    }

    #[test]
    fn weights_stop_with_the_budget() {
        let budget = Budget::default();
        budget.cancel();
        assert!(!RankedTable::new(100, &[], 0.0, 1).weights(&[], &mut [0; 10_000], &budget));
    }
}
