//! A small HTTP server for read-only routes.

use std::{convert::Infallible, io, net::SocketAddr, sync::Arc, time::Duration};

use http_body_util::Full;
use hyper::{
    Method, Request, Response, StatusCode,
    body::{Bytes, Incoming},
    header::{CACHE_CONTROL, CONTENT_TYPE, HeaderValue, X_CONTENT_TYPE_OPTIONS},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{net::TcpListener, sync::Semaphore, task::JoinHandle};

use crate::RUNTIME;

const MAX_CONNECTIONS: usize = 64;
const HEADER_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) type Reply = Response<Full<Bytes>>;

pub(crate) fn reply(
    status: StatusCode,
    content_type: &'static str,
    body: impl Into<Bytes>,
) -> Reply {
    let mut reply = Response::new(Full::new(body.into()));
    *reply.status_mut() = status;
    for (name, value) in [
        (CONTENT_TYPE, content_type),
        (CACHE_CONTROL, "no-store"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        reply
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    reply
}

/// Listens until it is dropped.
pub(crate) struct Server {
    pub(crate) address: SocketAddr,
    task: JoinHandle<()>,
}

impl Server {
    /// Answers GET and HEAD requests with what `route` gives for their path, or else with a 404.
    pub(crate) fn start(
        address: SocketAddr,
        route: impl Fn(&str) -> Option<Reply> + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let listener = RUNTIME.block_on(TcpListener::bind(address))?;
        let address = listener.local_addr()?;
        let answer = Arc::new(move |request: Request<Incoming>| match *request.method() {
            Method::GET | Method::HEAD => route(request.uri().path())
                .unwrap_or_else(|| reply(StatusCode::NOT_FOUND, "text/plain", "no such route\n")),
            _ => reply(
                StatusCode::METHOD_NOT_ALLOWED,
                "text/plain",
                "only GET is served\n",
            ),
        });
        let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
        let task = RUNTIME.spawn(async move {
            while let Ok(place) = Arc::clone(&places).acquire_owned().await {
                let Ok((stream, _)) = listener.accept().await else {
                    // Most likely out of file descriptors, which takes a while to pass.
                    tokio::time::sleep(Duration::from_secs(1)).await;
                    continue;
                };
                let answer = Arc::clone(&answer);
                let service = service_fn(move |request| {
                    std::future::ready(Ok::<_, Infallible>(answer(request)))
                });
                let connection = http1::Builder::new()
                    .timer(TokioTimer::new())
                    .header_read_timeout(HEADER_TIMEOUT)
                    .serve_connection(TokioIo::new(stream), service);
                tokio::spawn(async move { (connection.await, drop(place)) });
            }
        });
        Ok(Self { address, task })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.task.abort();
    }
}
