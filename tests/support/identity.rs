//! Certificates for tests.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use super::Folder;

/// The files of an authority, and of one certificate that it signed for `127.0.0.1`.
pub struct Identity {
    pub authority: String,
    pub certificate: String,
    pub key: String,
}

impl Identity {
    pub fn new(folder: &Folder, name: &str) -> Self {
        let mut authority = CertificateParams::default();
        authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        authority.distinguished_name.push(DnType::CommonName, name);
        let authority =
            CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new(["127.0.0.1".to_owned()])
            .unwrap()
            .signed_by(&key, &authority)
            .unwrap();
        Self {
            authority: folder.file(&format!("{name}-ca.pem"), authority.pem()),
            certificate: folder.file(&format!("{name}.pem"), certificate.pem()),
            key: folder.file(&format!("{name}.key"), key.serialize_pem()),
        }
    }

    /// The flags of a server that wants a certificate from this authority, and a token.
    pub fn server_flags<'a>(&'a self, tokens: &'a str) -> [&'a str; 8] {
        [
            "--tls-cert",
            &self.certificate,
            "--tls-key",
            &self.key,
            "--tls-client-ca",
            &self.authority,
            "--token-file",
            tokens,
        ]
    }
}
