//! Finds the paths that close violated cycle rows: those shorter than a limit, in lengths `1 - x`.
//!
//! The search goes breadth first from both ends, so it finds the paths with the fewest edges.

use crate::budget::Work;

/// A vertex is reached again only by a path that is shorter by this much.
const SHORTER: f32 = 0.02;
const LONGEST_PATH: usize = 2000;
const ROOT: u32 = u32::MAX;

/// An edge, seen from one of its vertices.
#[derive(Clone, Copy, Default)]
pub struct Link {
    /// The other vertex.
    pub head: u32,
    /// What the caller knows it by.
    pub slot: u32,
    /// 1 less its length.
    pub x: f32,
}

/// The end of a path from one of the two roots.
#[derive(Clone, Copy)]
struct Step {
    vertex: u32,
    before: u32,
    slot: u32,
    length: f32,
}

/// Keeps its memory between searches.
pub struct PathFinder {
    /// By vertex and side: its latest step, if that step names it.
    latest: Vec<[u32; 2]>,
    steps: [Vec<Step>; 2],
    path: Vec<u32>,
    rng: fastrand::Rng,
}

impl PathFinder {
    /// For a graph of `n` vertices.
    pub fn new(n: usize, seed: u64) -> Self {
        Self {
            latest: vec![[ROOT; 2]; n],
            steps: Default::default(),
            path: Vec::new(),
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    #[inline]
    fn reached(&self, side: usize, vertex: u32) -> Option<(u32, f32)> {
        let index = self.latest[vertex as usize][side];
        let step = self.steps[side].get(index as usize)?;
        (step.vertex == vertex).then_some((index, step.length))
    }

    #[inline]
    fn reach(&mut self, side: usize, step: Step) {
        self.latest[step.vertex as usize][side] = self.steps[side].len() as u32;
        self.steps[side].push(step);
    }

    /// The slots of a path between `ends` that is shorter than `room`, in no order, and the work.
    /// It gives up after looking at `arcs` links, and takes only those with a slot below `slots`.
    #[inline]
    pub fn find<'a>(
        &mut self,
        ends: [u32; 2],
        room: f32,
        (arcs, slots): (u64, u32),
        links_of: impl Fn(usize) -> &'a [Link],
    ) -> (Option<&mut Vec<u32>>, Work) {
        let mut loads = [0; 2];
        for (side, vertex) in ends.into_iter().enumerate() {
            self.steps[side].clear();
            self.reach(
                side,
                Step {
                    vertex,
                    before: ROOT,
                    slot: 0,
                    length: 0.0,
                },
            );
            loads[side] = links_of(vertex as usize).len();
        }
        let (mut done, mut looked, mut best, mut meeting) = ([0; 2], 0, room, None);
        for _ in 0..LONGEST_PATH {
            let side = usize::from(loads[1] < loads[0]);
            if loads[side] == 0 || meeting.is_some() || looked > arcs {
                break;
            }
            let level = done[side]..self.steps[side].len();
            (done[side], loads[side]) = (level.end, 0);
            let turn = self.rng.usize(level.clone());
            for index in (turn..level.end).chain(level.start..turn) {
                let from = self.steps[side][index];
                let links = links_of(from.vertex as usize);
                for link in links {
                    let length = from.length + (1.0 - link.x);
                    if length >= best || link.slot >= slots {
                        continue;
                    }
                    if let Some((other, rest)) = self.reached(1 - side, link.head) {
                        // The noise spreads equally short paths over the graph.
                        let whole = length + rest + 1e-3 * self.rng.f32();
                        if whole < best {
                            (best, meeting) = (whole, Some((side, index as u32, link.slot, other)));
                        }
                    } else if meeting.is_none()
                        && self
                            .reached(side, link.head)
                            .is_none_or(|(_, old)| length + SHORTER < old)
                    {
                        let before = index as u32;
                        self.reach(
                            side,
                            Step {
                                vertex: link.head,
                                before,
                                slot: link.slot,
                                length,
                            },
                        );
                        loads[side] += links_of(link.head as usize).len();
                    }
                }
                looked += 2 + links.len() as u64;
                if looked > arcs || (meeting.is_some() && best < 0.1 * room) {
                    break;
                }
            }
        }
        if let Some((side, near, slot, far)) = meeting {
            self.path.clear();
            self.path.push(slot);
            for (steps, mut index) in [(&self.steps[side], near), (&self.steps[1 - side], far)] {
                while let step = steps[index as usize]
                    && step.before != ROOT
                {
                    self.path.push(step.slot);
                    index = step.before;
                }
            }
        }
        (meeting.map(|_| &mut self.path), 80 + 7 * looked)
    }
}
