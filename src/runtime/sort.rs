//! A sort that compiles to a few hundred bytes. The standard library's takes about 6 KB for each
//! type and order, which adds up to a tenth of the library, and nothing here sorts much at once.

use std::cmp::Ordering;

/// Shell sort: in place, not stable, and quick on what is short or nearly in order.
pub trait Sort<T: Copy> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }

    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T: Copy> Sort<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let mut gap = self.len();
        while gap > 1 {
            // Gaps that shrink by about 2.3 and share few factors take the fewest comparisons.
            gap = if gap < 12 { 1 } else { (gap / 7 * 3) | 1 };
            for next in gap..self.len() {
                let (item, mut hole) = (self[next], next);
                while hole >= gap && compare(&item, &self[hole - gap]).is_lt() {
                    self[hole] = self[hole - gap];
                    hole -= gap;
                }
                self[hole] = item;
            }
        }
    }
}
