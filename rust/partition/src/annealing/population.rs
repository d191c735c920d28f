//! Who lives in a population, when it ends, and what the next one inherits.
//!
//! A population's *level* sets its size and the length of its walks. Long walks pay on large
//! problems, but on a small one they all end in the same wide valley, where many short ones would
//! find a deeper one. So the level rises only while that pays.

use serde::{Deserialize, Serialize};

use crate::Partition;
use crate::labels::common_refinement;

/// The first population is small and its walks are short, for an answer within milliseconds. Walks
/// grow faster than populations: on random weights a longer walk gains more than another member.
const FIRST_SIZE: f64 = 4.0;
const SIZE_GROWTH: f64 = 1.5;
const LARGEST_SIZE: f64 = 40.0;
const FIRST_SWEEPS: f64 = 60.0;
const SWEEPS_GROWTH: f64 = 2.5;
const LEVELS: usize = 25;
/// The levels below this one only give an early answer, and are used once.
const LOWEST_LASTING_LEVEL: usize = 2;
/// A population has converged after this many children for each member without a new leader.
const BARREN_PER_MEMBER: usize = 3;
/// Partitions closer than this compete for one place, which keeps a population varied.
const TWIN_DISTANCE: f64 = 0.1;
/// How many leaders of earlier populations are kept.
const ELDERS: usize = 5;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Population {
    members: Vec<Partition>,
    level: usize,
    /// Children since its best member improved.
    barren: usize,
    /// Its leader's value when it first converged, before anyone joined it.
    unaided: Option<i64>,
    /// How many populations came before.
    era: u32,
    /// The best leaders of those, no two of them twins.
    elders: Vec<Partition>,
    /// Their highest unaided value, and the level that reached it.
    record: Option<(i64, usize)>,
    work_by_level: [u64; LEVELS],
}

impl Population {
    pub fn members(&self) -> &[Partition] {
        &self.members
    }

    pub fn era(&self) -> u32 {
        self.era
    }

    pub fn is_full(&self) -> bool {
        self.members.len() >= self.size()
    }

    pub fn sweeps(&self) -> u64 {
        (FIRST_SWEEPS * SWEEPS_GROWTH.powi(self.level as i32)) as u64
    }

    fn size(&self) -> usize {
        (FIRST_SIZE * SIZE_GROWTH.powi(self.level as i32)).min(LARGEST_SIZE) as usize
    }

    /// Replaces the newcomer's near twin if it has one, or else the worst member, if it is better.
    pub fn admit(&mut self, newcomer: Partition) {
        if !self.is_full() {
            self.members.push(newcomer);
            return;
        }
        let members = &mut self.members;
        let leads = members.iter().all(|member| member.value < newcomer.value);
        self.barren = if leads { 0 } else { self.barren + 1 };
        let distances = members.iter().map(|member| distance(member, &newcomer));
        let nearest = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let twin = nearest.filter(|&(_, distance)| distance < TWIN_DISTANCE);
        let worst = (0..members.len()).min_by_key(|&i| members[i].value);
        if let Some(rival) = twin.map(|(i, _)| i).or(worst)
            && newcomer.value >= members[rival].value
        {
            members[rival] = newcomer;
        }
    }

    /// Ends a generation that cost `work`. A population that has converged is joined by the elders
    /// and the `incumbent`; once they have nothing to add, it makes way for a new one.
    pub fn age(&mut self, work: u64, incumbent: &Partition) {
        self.work_by_level[self.level] += work;
        if self.barren <= BARREN_PER_MEMBER * self.size() {
            return;
        }
        if self.unaided.is_some() || !self.welcome_elders(incumbent) {
            self.start_over();
        }
    }

    /// They come this late so that they cannot take the population over. Returns whether any came.
    fn welcome_elders(&mut self, incumbent: &Partition) -> bool {
        let leader = self.members.iter().max_by_key(|member| member.value);
        let leader = leader.expect("a converged population has members").clone();
        self.unaided = Some(leader.value);
        let mut guests = self.elders.clone();
        if incumbent.value > leader.value {
            guests.push(incumbent.clone());
        }
        guests.retain(|guest| is_new(guest, &self.members));
        let any = !guests.is_empty();
        guests.into_iter().for_each(|guest| self.admit(guest));
        self.barren = self.size();

        if self.level >= LOWEST_LASTING_LEVEL && is_new(&leader, &self.elders) {
            self.elders.retain(|elder| !are_twins(elder, &leader));
            self.elders.push(leader);
            self.elders.sort_by_key(|elder| -elder.value);
            self.elders.truncate(ELDERS);
        }
        any
    }

    /// A record raises the level. Otherwise the levels up to the one above the record's share the work.
    fn start_over(&mut self) {
        let unaided = self.unaided.take().unwrap_or(i64::MIN);
        let above = |level: usize| (level + 1).min(LEVELS - 1);
        self.level = match self.record {
            Some((value, level)) if unaided <= value && self.level >= LOWEST_LASTING_LEVEL => {
                (LOWEST_LASTING_LEVEL..=above(level.max(LOWEST_LASTING_LEVEL)))
                    .min_by_key(|&level| self.work_by_level[level])
                    .unwrap_or(LOWEST_LASTING_LEVEL)
            }
            _ => {
                self.record = self.record.max(Some((unaided, self.level)));
                above(self.level)
            }
        };
        self.members.clear();
        self.barren = 0;
        self.era += 1;
    }
}

/// Whether `partition` is better than all its twins among `others`.
fn is_new(partition: &Partition, others: &[Partition]) -> bool {
    others
        .iter()
        .all(|other| other.value < partition.value || !are_twins(other, partition))
}

fn are_twins(first: &Partition, second: &Partition) -> bool {
    distance(first, second) < TWIN_DISTANCE
}

/// The share of joined pairs that only one of two partitions joins, from 0 to 1.
fn distance(first: &Partition, second: &Partition) -> f64 {
    let pairs = |labels: &[u32]| {
        let mut sizes = vec![0u64; labels.len()];
        let earlier_mates = labels.iter().map(|&label| {
            sizes[label as usize] += 1;
            sizes[label as usize] - 1
        });
        earlier_mates.sum::<u64>() as f64
    };
    let either = pairs(&first.labels) + pairs(&second.labels);
    (either - 2.0 * pairs(&common_refinement(&first.labels, &second.labels))) / either.max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two different `shape`s are never twins.
    fn member(shape: u32, value: i64) -> Partition {
        let labels = (0..64).map(|v| (v >> shape) & 1).collect();
        Partition { labels, value }
    }

    /// Breeds nothing but `leader` until the population ends, and returns its last members.
    fn live(population: &mut Population, leader: &Partition) -> Vec<Partition> {
        let era = population.era();
        loop {
            population.admit(leader.clone());
            let members = population.members().to_vec();
            population.age(population.sweeps(), leader);
            if population.era() > era {
                return members;
            }
        }
    }

    fn levels(values: impl IntoIterator<Item = i64>) -> Vec<usize> {
        let mut population = Population::default();
        let next_level = |value| {
            live(&mut population, &member(0, value));
            population.level
        };
        values.into_iter().map(next_level).collect()
    }

    #[test]
    fn the_level_rises_with_every_record() {
        assert_eq!(levels(1..=6), [1, 2, 3, 4, 5, 6]);
    }

    #[test]
    fn without_a_record_short_walks_come_back() {
        let later = &levels([7; 20])[2..];
        let count = |level| later.iter().filter(|&&other| other == level).count();
        assert_eq!(count(2) + count(3), later.len());
        assert!(count(2) > 2 * count(3) && count(3) > 1);
    }

    #[test]
    fn an_earlier_leader_joins_a_later_population() {
        let mut population = Population::default();
        for _ in 0..=LOWEST_LASTING_LEVEL {
            live(&mut population, &member(0, 9));
        }
        assert!(live(&mut population, &member(1, 5)).contains(&member(0, 9)));
    }
}
