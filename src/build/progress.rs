//! The line on a terminal that shows how far a long run has come. It is erased before the messages are written.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::output::visible_line;

/// How often [`Progress::show`] should be called while nothing happens.
pub const INTERVAL: Duration = Duration::from_millis(100);

/// A shorter run would only flicker.
const DELAY: Duration = Duration::from_secs(1);

const TEMPLATE: &str = "Checking [{bar:20}] {pos}/{len} {elapsed} {wide_msg}";

pub struct Progress {
    is_wanted: bool,
    modules: usize,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(is_wanted: bool, modules: usize) -> Progress {
        Progress { is_wanted, modules, bar: None }
    }

    pub fn show<'a>(&mut self, elapsed: Duration, done: usize, running: impl Iterator<Item = &'a str>) {
        if !self.is_wanted || elapsed < DELAY {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
            // This target draws nothing unless it is a terminal.
            let bar = ProgressBar::with_draw_target(Some(self.modules as u64), ProgressDrawTarget::stderr());
            bar.with_style(style.progress_chars("=> ")).with_elapsed(elapsed).with_finish(ProgressFinish::AndClear)
        });
        bar.set_position(done as u64);
        bar.set_message(visible_line(&running.collect::<Vec<_>>().join(", ")));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_appears_after_a_second_and_only_if_wanted() {
        let shown = |is_wanted, milliseconds| {
            let mut progress = Progress::new(is_wanted, 9);
            progress.show(Duration::from_millis(milliseconds), 4, ["A", "B"].into_iter());
            progress.bar.map(|bar| (bar.position(), bar.length(), bar.message()))
        };
        assert_eq!((shown(true, 999), shown(false, 5000)), (None, None));
        assert_eq!(shown(true, 1000), Some((4, Some(9), "A, B".into())));
    }
}
