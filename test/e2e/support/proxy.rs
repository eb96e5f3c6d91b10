//! A server that passes requests on to a test's own servers, or answers them as the test says.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
};

pub(crate) enum Action {
    Forward(String),
    /// A status line with any further headers, and a body.
    Answer(&'static str, String),
    HangUp,
}

type Rule = Box<dyn FnMut(&str) -> Action + Send>;

pub(crate) struct Proxy {
    pub(crate) url: String,
    rule: Arc<Mutex<Rule>>,
}

impl Proxy {
    pub(crate) fn to(target: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            rule: Arc::new(Mutex::new(Box::new(|_| Action::HangUp))),
        };
        proxy.forward(target);
        let rule = Arc::clone(&proxy.rule);
        thread::spawn(move || {
            for client in listener.incoming().map_while(Result::ok) {
                let rule = Arc::clone(&rule);
                thread::spawn(move || serve(client, &rule));
            }
        });
        proxy
    }

    pub(crate) fn forward(&self, target: &str) {
        let target = target.to_owned();
        self.set(move |_| Action::Forward(target.clone()));
    }

    /// The rule sees each request's body.
    pub(crate) fn set(&self, rule: impl FnMut(&str) -> Action + Send + 'static) {
        *self.rule.lock().unwrap() = Box::new(rule);
    }
}

fn serve(mut client: TcpStream, rule: &Mutex<Rule>) -> io::Result<()> {
    let mut reader = BufReader::new(client.try_clone()?);
    let head: Vec<String> = reader
        .by_ref()
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let length = head
        .iter()
        .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = String::new();
    reader.take(length.unwrap_or(0)).read_to_string(&mut body)?;
    let action = rule.lock().unwrap()(&body);
    match action {
        Action::Forward(target) => {
            let mut server = TcpStream::connect(target.trim_start_matches("http://"))?;
            write!(
                server,
                "{}\r\nconnection: close\r\n\r\n{body}",
                head.join("\r\n")
            )?;
            io::copy(&mut server, &mut client).map(drop)
        }
        Action::Answer(status, body) => write!(
            client,
            "HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        ),
        Action::HangUp => Ok(()),
    }
}
