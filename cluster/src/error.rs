//! Why a coordinator or a worker cannot go on. No message holds a secret.

use sisu_beacon_client::FileError;

/// Why a coordinator or a worker cannot go on. A `server` is a scheme, a host and a port.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The URL is none of NATS.
    #[error("the NATS URL is invalid; write nats://HOST:PORT or tls://USER:PASSWORD@HOST:PORT")]
    InvalidUrl,
    /// The name cannot be part of a subject.
    #[error("a worker's name must be 1 to 32 letters, digits, - or _; set another with --name")]
    InvalidName,
    /// A file of credentials or certificates cannot be read.
    #[error(transparent)]
    File(#[from] FileError),
    /// The credentials are not a user's JWT and seed.
    #[error("the NATS credentials file has no JWT and seed; use the .creds file that nsc wrote")]
    InvalidCredentials,
    /// The file of certificates has none.
    #[error("the file in --nats-ca has no certificate; give one in PEM form")]
    InvalidAuthority,
    /// The server does not accept the user.
    #[error(
        "the NATS server at {server} refuses the login; check the user and password, or the credentials"
    )]
    Login {
        /// The server.
        server: String,
    },
    /// No connection was made.
    #[error(
        "cannot connect to the NATS server at {server} ({cause}); check the URL, and for TLS the certificate in --nats-ca"
    )]
    Connect {
        /// The server.
        server: String,
        /// What went wrong.
        cause: String,
    },
    /// The server's settings do not allow proving.
    #[error("the NATS server at {server} {problem}; start from ops/nats.conf")]
    Unfit {
        /// The server.
        server: String,
        /// What it lacks.
        problem: String,
    },
    /// A coordinator has turned this worker away.
    #[error("the coordinator turns this worker away: {0}")]
    Refused(String),
}
