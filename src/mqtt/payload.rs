//! The payloads of command topics.

use indexmap::IndexMap;
use serde_json::Value as Json;

const MAX_PAYLOAD_LEN: usize = 64 * 1024;
/// One command may name this many properties, which is more than any monitor has.
pub(super) const MAX_PROPERTIES: usize = 128;
const MAX_TRANSACTION_LEN: usize = 1024;

const EXAMPLE: &str = r#"send a JSON object such as {"power": "ON", "backlight": 70}"#;

#[derive(Debug, thiserror::Error)]
pub enum PayloadError {
    #[error("the payload has {0} bytes; the limit is 64 KiB")]
    TooLarge(usize),
    #[error("the payload is not text; send UTF-8")]
    NotText,
    #[error("the payload is not valid JSON: {0}")]
    InvalidValue(serde_json::Error),
    #[error("the payload is not valid JSON ({0}); {EXAMPLE}")]
    InvalidBatch(serde_json::Error),
    #[error("{EXAMPLE}, or a bare value to set/PROPERTY")]
    NotAnObject,
    #[error("`transaction` is over {MAX_TRANSACTION_LEN} bytes; shorten it")]
    TransactionTooLong,
    #[error("there is no property to set; {EXAMPLE}")]
    NoProperties,
    #[error("{0} properties are too many; the limit is {MAX_PROPERTIES}")]
    TooManyProperties(usize),
}

/// A parsed payload of `NAME/set`.
#[derive(Debug)]
pub struct Batch {
    /// The transaction is kept even if the properties are wrong, so that the sender gets the error.
    pub transaction: Option<Json>,
    pub properties: Result<Vec<(String, Json)>, PayloadError>,
}

fn text(payload: &[u8]) -> Result<&str, PayloadError> {
    if payload.len() > MAX_PAYLOAD_LEN {
        return Err(PayloadError::TooLarge(payload.len()));
    }
    let text = str::from_utf8(payload).or(Err(PayloadError::NotText))?;
    Ok(text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\0')))
}

/// Parses a payload of `NAME/set/PROPERTY`. A number stays text, since `+5` is a step and `2.20`
/// may be an option's name.
pub fn bare(payload: &[u8]) -> Result<Json, PayloadError> {
    let text = text(payload)?;
    let looks_like_json = text.starts_with("{\"") || (text.starts_with('{') && text.contains(':'));
    match serde_json::from_str(text) {
        Ok(json @ (Json::Object(_) | Json::String(_))) => Ok(json),
        Err(error) if looks_like_json => Err(PayloadError::InvalidValue(error)),
        _ => Ok(text.into()),
    }
}

/// Parses a payload of `NAME/set`.
pub fn batch(payload: &[u8]) -> Batch {
    let rejected = |error| Batch { transaction: None, properties: Err(error) };
    let mut object = match object(payload) {
        Ok(object) => object,
        Err(error) => return rejected(error),
    };
    let index = object.keys().position(|name| name.trim().eq_ignore_ascii_case("transaction"));
    let transaction = index.and_then(|index| object.shift_remove_index(index)).map(|(_, id)| id);
    if transaction.as_ref().is_some_and(|id| id.to_string().len() > MAX_TRANSACTION_LEN) {
        return rejected(PayloadError::TransactionTooLong);
    }
    let properties = match object.len() {
        0 => Err(PayloadError::NoProperties),
        1..=MAX_PROPERTIES => Ok(object.into_iter().collect()),
        count => Err(PayloadError::TooManyProperties(count)),
    };
    Batch { transaction, properties }
}

fn object(payload: &[u8]) -> Result<IndexMap<String, Json>, PayloadError> {
    let text = text(payload)?;
    if !text.starts_with('{') {
        return Err(PayloadError::NotAnObject);
    }
    serde_json::from_str(text).map_err(PayloadError::InvalidBatch)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_bare_value_loses_its_spaces_quotes_and_byte_order_mark() {
        for payload in ["63", " 63\r\n", "\"63\"", "\u{FEFF}63", "63\0"] {
            assert_eq!(bare(payload.as_bytes()).unwrap(), json!("63"), "{payload:?}");
        }
        assert_eq!(bare(b"+5").unwrap(), json!("+5"));
        assert_eq!(bare(br#"{"on": null}"#).unwrap(), json!({"on": null}));
    }

    #[test]
    fn what_is_too_large_too_deep_or_no_text_is_refused() {
        assert!(bare(&[b'1'; MAX_PAYLOAD_LEN]).is_ok());
        assert!(bare(&[b'1'; MAX_PAYLOAD_LEN + 1]).unwrap_err().to_string().contains("64 KiB"));
        assert!(bare(b"\xFF\xFE").unwrap_err().to_string().contains("UTF-8"));
        let deep = "{\"a\":".repeat(5000);
        assert!(bare(deep.as_bytes()).unwrap_err().to_string().contains("recursion limit"));
        assert!(
            batch(deep.as_bytes()).properties.unwrap_err().to_string().contains("recursion limit")
        );
    }

    #[test]
    fn a_batch_keeps_its_order_and_its_transaction() {
        let read = batch(br#"{"zoom": 120, "Transaction": [7], "aspect": "zoom"}"#);
        let properties = vec![("zoom".into(), json!(120)), ("aspect".into(), json!("zoom"))];
        assert_eq!(read.transaction, Some(json!([7])));
        assert_eq!(read.properties.unwrap(), properties);

        let empty = batch(br#"{"transaction": "t"}"#);
        assert_eq!(empty.transaction, Some(json!("t")));
        assert!(matches!(empty.properties, Err(PayloadError::NoProperties)));
        assert!(batch(b"ON").properties.unwrap_err().to_string().contains("set/PROPERTY"));
    }
}
