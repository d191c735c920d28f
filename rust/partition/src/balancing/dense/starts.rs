//! Where walks start. Each start has an allowed number of clusters, but may break other limits.

use fastrand::Rng;

use crate::labels::{Members, label_count, renumber};

/// The labels with `count` clusters: the smallest are scattered, or the largest are halved.
pub(super) fn recount(labels: &[u32], count: usize, rng: &mut Rng) -> Vec<u32> {
    let members = Members::new(labels);
    let mut clusters: Vec<Vec<u32>> = members.iter().map(<[u32]>::to_vec).collect();
    clusters.retain(|cluster| !cluster.is_empty());
    rng.shuffle(&mut clusters);
    while clusters.len() < count {
        clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.len()));
        for place in 0..clusters.len().min(count - clusters.len()) {
            let cluster = &mut clusters[place];
            rng.shuffle(cluster);
            let half = cluster.split_off(cluster.len().div_ceil(2));
            clusters.extend(Some(half).filter(|half| !half.is_empty()));
        }
    }
    clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.len()));
    let mut labels = vec![0; labels.len()];
    for (place, cluster) in clusters.iter().enumerate() {
        for &v in cluster {
            labels[v as usize] = if place < count {
                place
            } else {
                rng.usize(..count)
            } as u32;
        }
    }
    labels
}

/// The `first` parent with a `share` of the `second`'s clusters, each in place of the one that it
/// overlaps most. Vertices that it displaces fill the gaps that it leaves elsewhere.
pub(super) fn cross(first: &[u32], second: &[u32], share: f64, rng: &mut Rng) -> Vec<u32> {
    let (hosts, guests) = (Members::new(first), Members::new(second));
    let mut order: Vec<usize> = (0..guests.len()).collect();
    rng.shuffle(&mut order);
    let (mut child, mut taken) = (vec![u32::MAX; first.len()], vec![false; hosts.len()]);
    // The host that each guest overlaps most, of those that were left.
    let (mut overlaps, mut homes) = (vec![0; hosts.len()], vec![0; guests.len()]);
    for (rank, &guest) in order.iter().enumerate() {
        let under = || guests.of(guest).iter().map(|&v| first[v as usize] as usize);
        under().for_each(|host| overlaps[host] += 1);
        let host = under()
            .max_by_key(|&host| (!taken[host], overlaps[host]))
            .unwrap_or(0);
        under().for_each(|host| overlaps[host] = 0);
        homes[guest] = host;
        if (rank as f64) < share * guests.len() as f64 && !std::mem::replace(&mut taken[host], true)
        {
            (guests.of(guest).iter()).for_each(|&v| child[v as usize] = host as u32);
        }
    }
    let (mut gaps, mut displaced) = (vec![0; hosts.len()], Vec::new());
    for (v, &host) in first.iter().enumerate() {
        match (child[v] == u32::MAX, taken[host as usize]) {
            (true, true) => displaced.push(v),
            (true, false) => child[v] = host,
            (false, false) => gaps[host as usize] += 1,
            (false, true) => {}
        }
    }
    displaced.retain(|&v| {
        let home = homes[second[v] as usize];
        let fits = gaps[home] > 0;
        if fits {
            (child[v], gaps[home]) = (home as u32, gaps[home] - 1);
        }
        !fits
    });
    let mut gaps: Vec<u32> = (gaps.iter().zip(0..))
        .flat_map(|(&gaps, host)| std::iter::repeat_n(host, gaps))
        .collect();
    rng.shuffle(&mut gaps);
    (displaced.into_iter()).for_each(|v| child[v] = gaps.pop().unwrap_or(first[v]));
    match renumber(&mut child) == label_count(first) {
        true => child,
        false => recount(&child, hosts.len(), rng),
    }
}
