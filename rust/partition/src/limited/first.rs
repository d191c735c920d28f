//! A first partition that keeps the limits.

use cliqueopt_base::Budget;

use crate::labels::Members;
use crate::model::Model;

/// One that is close to `start`, which may break the limits. `None` if none was found quickly.
pub(crate) fn first_partition(
    model: &Model,
    start: &[u32],
    _seed: u64,
    _: &Budget,
) -> Option<Vec<u32>> {
    let limits = model.limits.as_ref()?;
    if limits.keeps(start) {
        return Some(start.to_vec());
    }
    let (mut labels, mut holders) = (vec![0; model.n()], vec![u32::MAX; limits.tag_count()]);
    if limits.is_hereditary() {
        let (mut next, most) = (0, limits.size_range()[1]);
        for members in Members::new(start).iter() {
            let mut size = 0;
            for &v in members {
                let (tags, own) = (limits.tags(v as usize), limits.sizes[v as usize]);
                if size + own > most || tags.iter().any(|&tag| holders[tag as usize] == next) {
                    (next, size) = (next + 1, 0);
                }
                tags.iter().for_each(|&tag| holders[tag as usize] = next);
                (labels[v as usize], size) = (next, size + own);
            }
            next += u32::from(!members.is_empty());
        }
        return Some(labels);
    }
    let mut order: Vec<usize> = (0..model.n()).collect();
    order.sort_by_key(|&v| (limits.tags(v).first(), limits.sizes[v]));
    let count = limits.count_range()[0];
    (order.iter().enumerate()).for_each(|(place, &v)| labels[v] = (place % count) as u32);
    limits.keeps(&labels).then_some(labels)
}
