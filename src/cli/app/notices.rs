//! What the page and the log say is wrong with the app.

use std::cell::RefCell;

use tracing::warn;

use crate::web::Page;

#[derive(Clone, Copy)]
pub(super) enum NoticeKind {
    Configuration,
    Broker,
}

/// At most one notice of each kind. The page shows them together.
pub(super) struct Notices {
    page: Page,
    texts: RefCell<[Option<String>; 2]>,
}

impl Notices {
    pub fn new(page: Page) -> Self {
        Self { page, texts: RefCell::default() }
    }

    /// A notice is logged once, however often its cause is met again.
    pub fn show(&self, kind: NoticeKind, text: String) {
        if self.texts.borrow()[kind as usize].as_ref() != Some(&text) {
            warn!("{text}");
        }
        self.set(kind, Some(text));
    }

    pub fn clear(&self, kind: NoticeKind) {
        self.set(kind, None);
    }

    fn set(&self, kind: NoticeKind, text: Option<String>) {
        let mut texts = self.texts.borrow_mut();
        texts[kind as usize] = text;
        let shown: Vec<_> = texts.iter().flatten().map(String::as_str).collect();
        self.page.set_notice(Some(shown.join(" ")).filter(|text| !text.is_empty()));
    }
}
