//! The HTTP routes.

use hyper::StatusCode;

use super::Monitor;
use crate::http::{Reply, reply};

impl Monitor {
    pub(crate) fn route(&self, path: &str) -> Option<Reply> {
        let status = self.update(|status| status.clone());
        (path == "/status").then(|| {
            reply(
                StatusCode::OK,
                "application/json",
                serde_json::to_vec(&status).expect("its keys are strings"),
            )
        })
    }
}
