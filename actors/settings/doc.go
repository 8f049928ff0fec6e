// Package settings gives the table of settings in proto/settings.proto its meaning: defaults, checks, text and
// EGTS values. It is also the actor that owns the overrides, which are the settings changed while the unit runs.
//
// The actor takes SettingsRequest from any address and answers with SettingsAnswer. It does not judge the sender's
// authority. A change is in force at once, through SettingsChanged to the supervisor, and is answered when it is on
// the disk, or after two seconds as not stored.
//
// At start it loads the record "settings" and applies it over the initial settings; the unit runs on those until
// then. An override that is no longer valid is skipped with a warning, and stays stored. Requests wait two seconds
// for the load; after that reads are answered, and changes that would overwrite the unread record are refused.
//
// Provisioned brings a new identity. It replaces the overrides of its own settings that were stored before it.
//
// The overrides survive a restart of the process. Waiting requests, 32 at most, survive one of the actor.
package settings
