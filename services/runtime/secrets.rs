//! Reads certificates, keys and tokens from files. No error or log line shows their content.

use std::{fs, path::Path, sync::Arc};

use http::HeaderValue;
use subtle::ConstantTimeEq;
use tonic::transport::{Certificate, ClientTlsConfig, Identity, ServerTlsConfig};

use crate::{ClientSecurity, Error, ServerSecurity};

/// The bearer tokens that a server accepts. Several allow rotation without a gap.
#[derive(Clone)]
pub(crate) struct Tokens(Arc<[String]>);

impl Tokens {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let text = read(path)?;
        let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
        let tokens: Arc<[_]> = lines.filter(|line| !line.is_empty()).map(str::to_owned).collect();
        if tokens.is_empty() {
            return Err(unusable(path, "it holds no token"));
        }
        if !tokens.iter().all(|token| token.bytes().all(|byte| byte.is_ascii_graphic())) {
            return Err(unusable(path, "a token must be printable ASCII without spaces"));
        }
        Ok(Self(tokens))
    }

    pub(crate) fn accept(&self, authorization: &HeaderValue) -> bool {
        let parts = authorization.to_str().ok().and_then(|text| text.split_once(' '));
        parts.is_some_and(|(scheme, offered)| {
            scheme.eq_ignore_ascii_case("bearer")
                && self.0.iter().any(|token| token.as_bytes().ct_eq(offered.as_bytes()).into())
        })
    }
}

/// The `authorization` header for the first token in a file.
pub(crate) fn bearer_header(path: &Path) -> Result<HeaderValue, Error> {
    let mut header = HeaderValue::try_from(format!("Bearer {}", Tokens::read(path)?.0[0]))
        .map_err(|_| unusable(path, "the token does not fit in a header"))?;
    header.set_sensitive(true);
    Ok(header)
}

pub(crate) fn server_tls(security: &ServerSecurity) -> Result<Option<ServerTlsConfig>, Error> {
    let identity = identity(security.certificate.as_deref(), security.key.as_deref())?;
    match (identity, &security.client_authority) {
        (None, None) => Ok(None),
        (None, Some(_)) => {
            Err(Error::Setting("mutual TLS needs the server's own certificate and key".into()))
        }
        (Some(identity), None) => Ok(Some(ServerTlsConfig::new().identity(identity))),
        (Some(identity), Some(authority)) => {
            let config = ServerTlsConfig::new().identity(identity);
            Ok(Some(config.client_ca_root(certificate(authority)?)))
        }
    }
}

pub(crate) fn client_tls(security: &ClientSecurity, host: &str) -> Result<ClientTlsConfig, Error> {
    let config =
        ClientTlsConfig::new().domain_name(security.server_name.as_deref().unwrap_or(host));
    let config = match &security.authority {
        Some(authority) => config.ca_certificate(certificate(authority)?),
        None => config.with_native_roots(),
    };
    Ok(match identity(security.certificate.as_deref(), security.key.as_deref())? {
        Some(identity) => config.identity(identity),
        None => config,
    })
}

fn identity(chain: Option<&Path>, key: Option<&Path>) -> Result<Option<Identity>, Error> {
    match (chain, key) {
        (None, None) => Ok(None),
        (Some(chain), Some(key)) => {
            Ok(Some(Identity::from_pem(pem(chain, "CERTIFICATE")?, pem(key, "PRIVATE KEY")?)))
        }
        _ => Err(Error::Setting("a certificate and its key must be given together".into())),
    }
}

fn certificate(path: &Path) -> Result<Certificate, Error> {
    pem(path, "CERTIFICATE").map(Certificate::from_pem)
}

/// The TLS library skips what it does not recognize, which would only show in a handshake.
fn pem(path: &Path, label: &str) -> Result<String, Error> {
    let text = read(path)?;
    if !text.contains(&format!("{label}-----")) {
        return Err(unusable(path, &format!("it holds no {} in PEM form", label.to_lowercase())));
    }
    Ok(text)
}

fn read(path: &Path) -> Result<String, Error> {
    fs::read_to_string(path).map_err(|cause| unusable(path, &cause.to_string()))
}

fn unusable(path: &Path, reason: &str) -> Error {
    Error::Secret { path: path.to_owned(), reason: reason.to_owned() }
}
