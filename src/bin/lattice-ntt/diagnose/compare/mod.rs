//! Compares our list with another implementation's, up to a factor, an order and a few faults.
//!
//! A command offers its candidates for what theirs should be. `fit` scores each, and `report` puts
//! the best into words.

mod budget;
mod factor;
mod fit;
mod report;
mod shuffle;
mod sorted;

pub use budget::Budget;
pub use factor::{describe_factor, factor_rarity, name_factor};
pub use fit::{Arrangement, Fit, Theirs};
pub use report::{Diagnosis, Report, ranges};
pub use shuffle::Shuffle;
pub use sorted::Sorted;
