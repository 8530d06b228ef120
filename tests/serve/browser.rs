//! A headless Chromium, driven through its DevTools protocol over a pair of pipes.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use super::server::eventually;
use crate::support::Sandbox;

const FLAGS: [&str; 11] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--user-data-dir=browser",
    "--remote-debugging-pipe",
];

pub(crate) struct Browser {
    child: Child,
    answers: BufReader<ChildStdout>,
    session: Option<Value>,
    last_id: u64,
    /// What the pages' scripts have thrown.
    pub(crate) exceptions: Vec<String>,
}

impl Browser {
    pub(crate) fn start(sandbox: &Sandbox, program: &Path) -> Self {
        let mut command = sandbox.tool("sh");
        // It reads descriptor 3 and writes 4.
        command
            .args(["-c", r#"exec "$@" 3<&0 4>&1 >/dev/null 2>&1"#, "sh"])
            .arg(program);
        // It refuses to run as root with its sandbox on.
        let is_root = fs::metadata(sandbox.path(".")).unwrap().uid() == 0;
        command.args(FLAGS).args(is_root.then_some("--no-sandbox"));
        // The reader's own zone must change nothing.
        command.env("TZ", "Asia/Tokyo").arg("about:blank");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut browser = Self {
            answers: BufReader::new(child.stdout.take().unwrap()),
            child,
            session: None,
            last_id: 0,
            exceptions: Vec::new(),
        };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        browser.call("Runtime.enable", json!({}));
        let size = json!({"width": 1400, "height": 1000, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", size);
        browser
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.last_id += 1;
        let mut message = json!({"id": self.last_id, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        let input = self.child.stdin.as_mut().unwrap();
        input.write_all(format!("{message}\0").as_bytes()).unwrap();
        loop {
            let mut bytes = Vec::new();
            self.answers.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "the browser has ended");
            let mut answer: Value = serde_json::from_slice(&bytes).unwrap();
            if answer["method"] == "Runtime.exceptionThrown" {
                self.exceptions.push(answer["params"].to_string());
            } else if answer["id"] == self.last_id {
                return answer["result"].take();
            }
        }
    }

    /// Loads a page afresh, as a link from another program does.
    pub(crate) fn open(&mut self, url: &str) {
        self.call("Page.navigate", json!({"url": "about:blank"}));
        self.call("Page.navigate", json!({"url": url}));
    }

    pub(crate) fn evaluate(&mut self, expression: &str) -> Value {
        let question = json!({"expression": expression, "returnByValue": true});
        self.call("Runtime.evaluate", question)["result"]["value"].take()
    }

    /// The text of each visible element that `selector` finds.
    pub(crate) fn texts(&mut self, selector: &str) -> Vec<String> {
        let texts = self.evaluate(&format!(
            "[...document.querySelectorAll({selector:?})].filter((it) => it.checkVisibility()).map((it) => it.textContent)"
        ));
        serde_json::from_value(texts).unwrap_or_default()
    }

    /// Waits until a visible element that `selector` finds has `text` in it, and gives its whole text.
    #[track_caller]
    pub(crate) fn wait_for(&mut self, selector: &str, text: &str) -> String {
        let found = eventually(|| {
            self.texts(selector)
                .into_iter()
                .find(|it| it.contains(text))
        });
        let Some(found) = found else {
            let page = self.evaluate("document.body.innerText");
            panic!(
                "no {selector} has {text:?} in {page}\n{:?}",
                self.exceptions
            );
        };
        found
    }

    /// Has the mouse do something at a share of the width of an element.
    fn mouse(&mut self, action: &str, selector: &str, across: f64) {
        let mut event = self.evaluate(&format!(
            "{{ const box = document.querySelector({selector:?}).getBoundingClientRect();
                ({{x: box.left + {across} * box.width, y: box.top + box.height / 2}}) }}"
        ));
        assert!(event.is_object(), "there is no {selector}");
        event["type"] = action.into();
        (event["button"], event["clickCount"]) = ("left".into(), 1.into());
        self.call("Input.dispatchMouseEvent", event);
    }

    pub(crate) fn hover(&mut self, selector: &str) {
        self.mouse("mouseMoved", selector, 0.5);
    }

    pub(crate) fn drag(&mut self, selector: &str, from: f64, to: f64) {
        self.mouse("mousePressed", selector, from);
        self.mouse("mouseMoved", selector, to);
        self.mouse("mouseReleased", selector, to);
    }

    pub(crate) fn click(&mut self, selector: &str) {
        self.drag(selector, 0.5, 0.5);
    }

    pub(crate) fn type_into(&mut self, selector: &str, text: &str) {
        self.click(selector);
        self.call("Input.insertText", json!({"text": text}));
    }

    /// The first and the last second that a chart shows.
    pub(crate) fn span_of(&mut self, selector: &str) -> [i64; 2] {
        let span = self.evaluate(&format!(
            "document.querySelector({selector:?}).dataset.span"
        ));
        let (from, to) = span.as_str().unwrap().split_once(' ').unwrap();
        [from, to].map(|it| (it.parse::<f64>().unwrap() / 1e3) as i64)
    }
}

impl Drop for Browser {
    /// It closes when its pipe does.
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        if eventually(|| self.child.try_wait().ok()?).is_none() {
            self.child.kill().ok();
        }
    }
}
