//! What a method needs for one row: the secrets, the settings and the time limit.

use core::cell::Cell;
use core::fmt::Display;
use core::time::Duration;
use std::format;
use std::prelude::rust_2024::*;
use std::time::Instant;

use super::Settings;
use super::evidence::{Obstacle, Scope};
use super::secrets::Secrets;

/// The time for a row, if the audit as a whole has no limit.
const ROW_LIMIT: Duration = Duration::from_secs(300);

/// The time between two calls of the watcher.
const TICK: Duration = Duration::from_millis(50);

/// One run of an audit.
pub struct Run<'s> {
    pub settings: &'s Settings,
    start: Instant,
    last_tick: Cell<Option<Instant>>,
    interrupted: Cell<bool>,
}

pub struct Task<'r> {
    run: &'r Run<'r>,
    name: String,
    pub secrets: Secrets,
    start: Instant,
}

impl<'s> Run<'s> {
    pub fn new(settings: &'s Settings) -> Self {
        let (last_tick, interrupted) = (Cell::new(None), Cell::new(false));
        Self { settings, start: Instant::now(), last_tick, interrupted }
    }

    /// The time that is left before the timeout.
    pub fn remaining(&self) -> Duration {
        self.settings.timeout.unwrap_or(Duration::MAX).saturating_sub(self.start.elapsed())
    }

    /// Starts a row.
    pub fn task(&self, name: &str, secrets: Secrets) -> Result<Task<'_>, Obstacle> {
        let task = Task { run: self, name: name.into(), secrets, start: Instant::now() };
        task.go_on(&"not started").map(|()| task)
    }
}

impl Task<'_> {
    pub fn settings(&self) -> &Settings {
        self.run.settings
    }

    /// Lets the row take `more` than the default limit.
    pub fn extend(&mut self, more: Duration) {
        self.start += more.min(Duration::from_secs(1 << 30));
    }

    /// Tells the watcher how far the row has got, and fails if it must stop there.
    pub fn go_on(&self, progress: &dyn Display) -> Result<(), Obstacle> {
        let (run, now) = (self.run, Instant::now());
        if let Some(watcher) = &run.settings.watcher
            && run.last_tick.get().is_none_or(|last| now - last >= TICK)
        {
            run.last_tick.set(Some(now));
            if !watcher(&format!("{}: {progress}", self.name)) {
                run.interrupted.set(true);
            }
        }
        let (start, limit) =
            run.settings.timeout.map_or((self.start, ROW_LIMIT), |limit| (run.start, limit));
        let obstacle = if run.interrupted.get() {
            Obstacle::new(format_args!("interrupted ({progress})"), "run the audit again")
        } else if now - start >= limit {
            Obstacle::new(
                format_args!("timed out after {} s ({progress})", limit.as_secs_f64()),
                "raise --timeout, or audit a smaller part of the operation",
            )
        } else {
            return Ok(());
        };
        Err(obstacle.of(Scope::Audit))
    }
}
