//! The reductions that leave something to undo. One that only removes a vertex leaves nothing.

use cliqueopt_base::Undo;

/// The positions of the set bits.
pub fn bits(mut mask: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

pub enum Step {
    /// `v` is in the set unless one of `rivals` is. Each of those has lost its weight.
    Transfer { v: u32, rivals: Box<[u32]> },
    /// Two vertices with the same neighbours have become one.
    Twins { kept: u32, gone: u32 },
    /// `v` is in the set unless a new vertex is. Those are numbered from `first`, and each stands
    /// for one of the `sets`, which are bits for its `neighbors`.
    Struction {
        v: u32,
        first: u32,
        neighbors: Box<[u32]>,
        sets: Box<[u64]>,
    },
}

impl Step {
    /// Turns an independent set from before this reduction into one from after it.
    pub fn apply(&self, chosen: &mut [bool]) {
        match self {
            Self::Transfer { .. } => {}
            &Self::Twins { kept, gone } => chosen[kept as usize] |= chosen[gone as usize],
            Self::Struction {
                first,
                neighbors,
                sets,
                ..
            } => {
                let add = |mask: u64, &u: &u32| mask << 1 | u64::from(chosen[u as usize]);
                let held = neighbors.iter().rev().fold(0, add);
                if let Some(place) = sets.iter().position(|&set| set == held) {
                    chosen[*first as usize + place] = true;
                }
            }
        }
    }
}

impl Undo for Step {
    type Solution = Vec<bool>;

    fn undo(&self, chosen: &mut Vec<bool>) {
        match self {
            Self::Transfer { v, rivals } => {
                chosen[*v as usize] = rivals.iter().all(|&u| !chosen[u as usize]);
            }
            &Self::Twins { kept, gone } => chosen[gone as usize] = chosen[kept as usize],
            Self::Struction {
                v,
                first,
                neighbors,
                sets,
            } => match (0..sets.len()).find(|place| chosen[*first as usize + place]) {
                Some(place) => bits(sets[place]).for_each(|i| chosen[neighbors[i] as usize] = true),
                None => chosen[*v as usize] = true,
            },
        }
    }
}
