//! The progress line. It shows only on a terminal, and only once a call has taken a moment.

use std::{
    io::{IsTerminal, stderr},
    time::Duration,
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use paretoflow::v1;
use tokio_util::task::AbortOnDropHandle;

use crate::{
    goals,
    print::{
        self,
        numbers::{self, grouped},
        plain,
    },
};

const QUIET_TIME: Duration = Duration::from_millis(300);
const LINE_INTERVAL: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

/// Dropping it clears the line.
pub struct ProgressLine {
    bar: ProgressBar,
    _ticker: Option<AbortOnDropHandle<()>>,
}

impl ProgressLine {
    pub fn start() -> Self {
        let bar = ProgressBar::hidden();
        let ticker = stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {wide_msg}");
            bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
            let bar = bar.clone();
            AbortOnDropHandle::new(tokio::spawn(async move {
                tokio::time::sleep(QUIET_TIME).await;
                bar.set_draw_target(ProgressDrawTarget::stderr());
                while !bar.is_finished() {
                    bar.tick();
                    tokio::time::sleep(TICK).await;
                }
            }))
        });
        Self { bar, _ticker: ticker }
    }

    /// For a call whose log takes the line's place.
    pub fn hidden() -> Self {
        Self { bar: ProgressBar::hidden(), _ticker: None }
    }

    /// For a program that watches: a line of its own, twice a second.
    pub fn in_lines() -> Self {
        let bar = ProgressBar::hidden();
        let shown = bar.clone();
        let ticker = tokio::spawn(async move {
            loop {
                tokio::time::sleep(LINE_INTERVAL).await;
                print::to_stderr("progress", shown.message());
            }
        });
        Self { bar, _ticker: Some(AbortOnDropHandle::new(ticker)) }
    }

    pub fn show_solve(&self, progress: &v1::Progress) {
        let stage = match progress.stage() {
            v1::Stage::Validate => "checking the model",
            v1::Stage::Minimizers => "minimizing each cost",
            v1::Stage::Basis => "choosing a basis",
            v1::Stage::Blocks => "grouping tied players",
            v1::Stage::Algebra => "solving the algebra",
            v1::Stage::Filter => "filtering candidates",
            v1::Stage::Penalty => "minimizing the penalty",
            v1::Stage::Maximal => "satisfying more players",
            v1::Stage::Goals => "pursuing the goals",
            _ => "solving",
        };
        if let Some(goal) = progress.goal.as_ref().filter(|_| progress.stage() == v1::Stage::Goals)
        {
            let [best, bound] = [&goal.value, &goal.bound].map(|value| numbers::cost(value));
            let name = goals::name(goal);
            return self
                .bar
                .set_message(format!("goal {}: best {best}, bound {bound}", plain(&name)));
        }
        let best =
            progress.satisfied_count.map(|count| format!(": best {} satisfied", grouped(count)));
        let bound = progress.satisfied_bound.map(|bound| format!(", bound {}", grouped(bound)));
        self.bar.set_message(
            [Some(stage.to_owned()), best, bound].into_iter().flatten().collect::<String>(),
        );
    }

    pub fn show_algebra(&self, progress: &v1::AlgebraProgress) {
        let total =
            progress.total.map(|total| format!(" of {}", grouped(total))).unwrap_or_default();
        self.bar.set_message(format!(
            "{}: {}{total}",
            plain(&progress.stage),
            grouped(progress.done)
        ));
    }

    /// Clears the line for good, before results are printed.
    pub fn clear(&self) {
        if !self.bar.is_finished() {
            self.bar.finish_and_clear();
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.clear();
    }
}
