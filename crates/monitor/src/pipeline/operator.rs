//! Commands that an operator gives to running rules.

use nb_engine::{Engine, Reply};

use super::Live;
use super::intake::NOTABLE_DELAY;

impl Live {
    /// Runs a command, and follows what it does to nodes and routes.
    ///
    /// `None` means that the rules have only been tried so far, so that the command would be lost.
    pub fn obey(&mut self, command: &str) -> Option<Reply> {
        if !self.has_started() {
            return None;
        }
        let routing = |it: &Engine| (it.detectors(), it.routes(), it.selections().len());
        let monitor = &mut self.pipeline.monitor;
        let before = routing(monitor.engine());
        let mut reply = monitor.engine_mut().obey(command);
        if routing(monitor.engine()) != before {
            if let Err(error) = monitor.route_afresh() {
                reply.text += &format!("warning: {error}\n");
            }
            self.budget.recount(monitor);
            self.follow_new_routes();
        }
        let clock = self.pipeline.monitor.engine().now();
        if self.polls_own_clock() && self.present - clock > NOTABLE_DELAY {
            reply.text += &format!(
                "warning: the polls have only reached {clock}, and a duration counts from there\n"
            );
        }
        Some(reply)
    }
}
