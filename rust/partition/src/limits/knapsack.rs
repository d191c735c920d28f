//! The fractional knapsack, as a bound in exact integers.
//!
//! Items whose sizes add up to `room` are worth at most `price * room + sum(max(0, weight - price *
//! size))`, whatever the price. A positive one also allows less than `room`, and a negative one more.
//! Floats only choose the price. The absolute weights, and the sizes, must add up to under 2^62.

/// Something to take or leave.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub weight: i64,
    pub size: i64,
}

/// So much weight for so much size, which is positive.
#[derive(Clone, Copy)]
pub(crate) struct Price(Item);

impl Price {
    pub const ZERO: Self = Self(Item { weight: 0, size: 1 });

    /// The price that makes the bound lowest for a size within `room`.
    pub fn critical(items: impl Iterator<Item = Item> + Clone, room: [i64; 2]) -> Self {
        let gainful = items.clone().filter(|item| item.weight > 0);
        let wanted: i64 = gainful.map(|item| item.size).sum();
        let (too_many, mut left) = match wanted {
            _ if wanted > room[1] => (true, room[1]),
            _ if wanted < room[0] => (false, room[0] - wanted),
            _ => return Self::ZERO,
        };
        let rated = |item: Item| ((-item.weight as f64 / item.size as f64), item);
        let candidates = items.filter(|item| item.size > 0 && (item.weight > 0) == too_many);
        let mut candidates: Vec<_> = candidates.map(rated).collect();
        let (mut rest, mut price) = (&mut candidates[..], Self::ZERO);
        while !rest.is_empty() {
            let (better, &mut (_, middle), worse) =
                rest.select_nth_unstable_by(rest.len() / 2, |a, b| a.0.total_cmp(&b.0));
            let taken = better.iter().map(|entry| entry.1.size).sum::<i64>() + middle.size;
            if taken >= left {
                (rest, price) = (better, Self(middle));
            } else {
                (rest, left) = (worse, left - taken);
            }
        }
        price
    }

    pub fn per_size(self) -> f64 {
        self.0.weight as f64 / self.0.size as f64
    }

    /// What an item gains at this price, in the unit that [`Price::bound`] reads.
    #[inline]
    pub fn gain(self, item: Item) -> i128 {
        let [weight, size] = [self.0.weight, self.0.size].map(i128::from);
        (i128::from(item.weight) * size - weight * i128::from(item.size)).max(0)
    }

    /// The bound, given the sum of the gains.
    pub fn bound(self, gains: i128, room: [i64; 2]) -> i128 {
        let end = i128::from(room[usize::from(self.0.weight > 0)]);
        (gains + i128::from(self.0.weight) * end).div_euclid(self.0.size.into())
    }
}

/// No items whose sizes add up to something within `room` are worth more.
pub(crate) fn most_weight(items: impl Iterator<Item = Item> + Clone, room: [i64; 2]) -> i128 {
    let price = Price::critical(items.clone(), room);
    price.bound(items.map(|item| price.gain(item)).sum(), room)
}
