//! Only on Linux can a thread's priority be both raised and watched.

pub fn raise(_: u8) -> bool {
    false
}

pub fn is_real_time() -> bool {
    false
}

pub fn lock_memory() -> bool {
    false
}

pub struct Thread;

impl Thread {
    pub fn current() -> Option<Self> {
        Some(Self)
    }

    pub fn newly_used_s(&mut self) -> f64 {
        0.0
    }

    pub fn lower(&self) {}
}
