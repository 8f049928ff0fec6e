package bench

// Dialect is a vendor's command set. The values are those of the setting modem_dialect.
type Dialect string

// The dialects.
const (
	Standard Dialect = "standard"
	SIMCom   Dialect = "simcom"
	Quectel  Dialect = "quectel"
	Telit    Dialect = "telit"
)
