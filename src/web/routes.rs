//! The paths. All are in one folder, so that every link can be relative and works behind a proxy.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Extension, State};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::http::{StatusCode, Uri};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Router, middleware};
use serde_json::json;

use super::actions::{self, Done};
use super::fields::Fields;
use super::guard::{self, ALIVE_PATH, Access, Guard};
use super::jobs::JobStatus;
use super::view::{self, View};
use super::{Shared, stream};
use crate::backup;
use crate::http::server::Connection;

/// The largest form is a backup to restore, whose encoding can triple its size.
pub(super) const MAX_BODY_LEN: usize = 4 * backup::MAX_FILE_LEN;

pub(super) fn router(shared: Arc<Shared>, access: Access) -> Router {
    Router::new()
        .route("/", get(document))
        .route("/events", get(events))
        .route("/action", post(action))
        .route("/download", get(download))
        .route("/page.js", asset("text/javascript", include_str!("assets/page.js")))
        .route("/page.css", asset("text/css", include_str!("assets/page.css")))
        .route("/icon.svg", asset("image/svg+xml", include_str!("assets/icon.svg")))
        .route(ALIVE_PATH, asset("text/plain", "ok\n"))
        .fallback(async || (StatusCode::NOT_FOUND, "there is no such page; try /\n"))
        .layer(DefaultBodyLimit::max(MAX_BODY_LEN))
        .layer(middleware::from_fn_with_state(Arc::new(Guard::new(access)), guard::check))
        .with_state(shared)
}

/// Assets are ASCII, since Home Assistant's proxy drops a charset.
fn asset(content_type: &'static str, text: &'static str) -> MethodRouter<Arc<Shared>> {
    get(move || async move { ([(CONTENT_TYPE, content_type)], text) })
}

fn query(uri: &Uri) -> Fields {
    Fields::parse(uri.query().unwrap_or_default().as_bytes())
}

async fn document(State(shared): State<Arc<Shared>>, uri: Uri) -> Html<String> {
    Html(view::document(&shared, &View::from_query(&query(&uri))).into_string())
}

async fn events(
    State(shared): State<Arc<Shared>>,
    Extension(connection): Extension<Connection>,
    uri: Uri,
) -> Response {
    stream::open(shared, View::from_query(&query(&uri)), &connection)
}

/// The file that a monitor's last job has made. No name in a request ever reaches the disk.
async fn download(State(shared): State<Arc<Shared>>, uri: Uri) -> Response {
    match shared.jobs.of(query(&uri).text("monitor")).map(|job| job.status) {
        Some(JobStatus::File { name, text, .. }) => {
            let attachment = format!("attachment; filename=\"{name}\"");
            ([(CONTENT_DISPOSITION, attachment)], text.to_string()).into_response()
        }
        _ => (StatusCode::NOT_FOUND, "that file is gone; make it again\n").into_response(),
    }
}

async fn action(State(shared): State<Arc<Shared>>, body: Bytes) -> Response {
    // A change is completed even if its sender goes away in the middle of it.
    let work = async move { actions::run(&shared, &Fields::parse(&body)).await };
    let answer = match tokio::task::spawn_local(work).await {
        Ok(Ok(Done { message, go })) => json!({"message": message, "go": go}),
        Ok(Err(error)) => {
            let message = view::sentence(&error.to_string());
            return (StatusCode::UNPROCESSABLE_ENTITY, message).into_response();
        }
        Err(_) => return StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    };
    ([(CONTENT_TYPE, "application/json")], answer.to_string()).into_response()
}
