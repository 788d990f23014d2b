//! Uses RAPHSON_TOKEN, RAPHSON_CA, RAPHSON_CERT and RAPHSON_KEY, where they are set.

use std::{env, fs};

use tonic::transport::{Certificate, Channel, ClientTlsConfig, Identity};

pub type Error = Box<dyn std::error::Error>;
pub type Solver = crate::pb::solver_service_client::SolverServiceClient<Channel>;

pub async fn connect(address: &str) -> Result<Solver, Error> {
    let Ok(authority) = env::var("RAPHSON_CA") else {
        return Ok(Solver::connect(format!("http://{address}")).await?);
    };
    let mut tls =
        ClientTlsConfig::new().ca_certificate(Certificate::from_pem(fs::read(authority)?));
    if let (Ok(certificate), Ok(key)) = (env::var("RAPHSON_CERT"), env::var("RAPHSON_KEY")) {
        tls = tls.identity(Identity::from_pem(fs::read(certificate)?, fs::read(key)?));
    }
    let endpoint = Channel::from_shared(format!("https://{address}"))?.tls_config(tls)?;
    Ok(Solver::new(endpoint.connect().await?))
}

pub fn request<T>(message: T) -> Result<tonic::Request<T>, Error> {
    let mut request = tonic::Request::new(message);
    if let Ok(token) = env::var("RAPHSON_TOKEN") {
        request.metadata_mut().insert("authorization", format!("Bearer {token}").parse()?);
    }
    Ok(request)
}
