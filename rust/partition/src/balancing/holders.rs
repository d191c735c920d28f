//! Which vertices hold each tag in each cluster, in memory proportional to the tags in use.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasherDefault, Hasher};

/// The keys are the solver's own numbers, so one multiplication spreads them well enough.
#[derive(Default)]
struct Product(u64);

impl Hasher for Product {
    fn finish(&self) -> u64 {
        self.0.rotate_left(26)
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = (self.0 ^ key ^ key >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
}

/// For a cluster and a tag: the number of holders, and their exclusive or.
pub(super) struct Holders(HashMap<u64, [u32; 2], BuildHasherDefault<Product>>);

#[inline]
fn key(cluster: u32, tag: u32) -> u64 {
    u64::from(cluster) << 32 | u64::from(tag)
}

impl Holders {
    pub fn with_capacity(entries: usize) -> Self {
        Self(HashMap::with_capacity_and_hasher(
            entries,
            Default::default(),
        ))
    }

    #[inline]
    pub fn add(&mut self, v: u32, tags: &[u32], cluster: u32) {
        for &tag in tags {
            let [count, sum] = self.0.entry(key(cluster, tag)).or_default();
            (*count, *sum) = (*count + 1, *sum ^ v);
        }
    }

    #[inline]
    pub fn remove(&mut self, v: u32, tags: &[u32], cluster: u32) {
        for &tag in tags {
            if let Entry::Occupied(mut entry) = self.0.entry(key(cluster, tag)) {
                match *entry.get() {
                    [1, _] => _ = entry.remove(),
                    [count, sum] => *entry.get_mut() = [count - 1, sum ^ v],
                }
            }
        }
    }

    /// How often the cluster holds one of the tags.
    #[inline]
    pub fn count(&self, tags: &[u32], cluster: u32) -> u32 {
        let held = tags
            .iter()
            .filter_map(|&tag| self.0.get(&key(cluster, tag)));
        held.map(|[count, _]| count).sum()
    }

    /// The holders of the tags in a cluster that holds none twice.
    #[inline]
    pub fn of(&self, tags: &[u32], cluster: u32) -> impl Iterator<Item = u32> {
        (tags.iter()).filter_map(move |&tag| Some(self.0.get(&key(cluster, tag))?[1]))
    }
}
