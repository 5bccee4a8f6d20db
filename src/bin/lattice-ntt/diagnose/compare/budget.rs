//! Bounds the search for an explanation by a count of work, so that a report is repeatable.

/// The work that is left, in look-ups of one value in a sorted list.
pub struct Budget {
    left: usize,
    was_refused: bool,
}

impl Default for Budget {
    /// A few seconds of work.
    fn default() -> Self {
        Self { left: 40 << 20, was_refused: false }
    }
}

impl Budget {
    /// Whether a step may start. It then counts, even if it takes more than is left.
    pub fn spend(&mut self, work: usize) -> bool {
        let is_open = self.left > 0;
        self.charge(work);
        self.was_refused |= !is_open;
        is_open
    }

    /// Counts a step that is taken in any case.
    pub fn charge(&mut self, work: usize) {
        self.left = self.left.saturating_sub(work);
    }

    /// The line that ends a report whose search was cut short.
    pub fn remark(&self) -> Option<String> {
        let line = "the search was cut short, so a convention may have been missed; a smaller n or \
            fewer polynomials are searched in full";
        self.was_refused.then(|| line.into())
    }
}
