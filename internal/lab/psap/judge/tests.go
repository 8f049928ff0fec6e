package judge

import (
	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/report"
)

type test struct {
	name    string
	subject report.Words
	basis   string
	bySMS   bool
	run     func(*trial)
}

func words(en, ru string) report.Words { return report.Words{EN: en, RU: ru} }

func ofKind(kind ngecall.Kind, run func(*trial, ngecall.Kind)) func(*trial) {
	return func(t *trial) { run(t, kind) }
}

const bySMS, byCall = true, false

// tests are in an order that lets one call serve many.
var tests = []test{
	{"automatic", words("An automatic call brings its MSD", "Передача МНД при автоматическом вызове"), "GOST R 55530 6.1.1", byCall, ofKind(ngecall.Automatic, (*trial).firstCall)},
	{"invite", words("The form of the INVITE", "Форма запроса INVITE"), "RFC 8147 6", byCall, (*trial).invite},
	{"time", words("The time in the MSD", "Время события в МНД"), "EU 2017/79 II 3.1.1", byCall, (*trial).time},
	{"position", words("The position in the MSD", "Местоположение в МНД"), "GOST R 55530 6.3", byCall, (*trial).position},
	{"recent-positions", words("The two earlier positions", "Два предыдущих местоположения"), "GOST R 55530 6.4", byCall, (*trial).recentPositions},
	{"direction", words("The direction of travel", "Направление движения"), "GOST R 55530 6.6", byCall, (*trial).direction},
	{"microphone", words("The cabin is heard", "Слышимость салона"), "GOST 33464 7.5.1", byCall, (*trial).microphone},
	{"speaker", words("The operator is heard", "Слышимость оператора"), "GOST 33464 6.1", byCall, (*trial).speaker},
	{"fresh-msd", words("A fresh MSD on request, in the call", "Новый МНД по запросу во время вызова"), "GOST 33464 7.5.3.28; RFC 8147 6", byCall, (*trial).freshMSD},
	{"panel", words("The panel shows the call", "Индикация вызова"), "GOST R 55530 6.8", byCall, (*trial).panel},
	{"clear-down", words("No redial after the operator hangs up", "Нет повторного вызова после отбоя оператора"), "GOST 33464 7.5.1", byCall, (*trial).clearDown},
	{"call-back", words("A call-back is answered", "Ответ на обратный вызов"), "GOST 33464 7.5.3.20", byCall, (*trial).callBack},
	{"sms-request", words("The MSD of a past accident, on request by SMS", "МНД прошедшего ДТП по SMS-запросу"), "GOST R 55530 6.24", bySMS, (*trial).smsRequest},
	{"fallback-number", words("Setting the fallback number by SMS", "Установка номера для SMS по SMS"), "GOST R 55530 6.23", bySMS, (*trial).fallbackNumber},
	{"manual", words("A manual call brings its MSD", "Передача МНД при ручном вызове"), "GOST R 55530 6.2.1", byCall, ofKind(ngecall.Manual, (*trial).firstCall)},
	{"no-ack", words("Tones when the answer has no ack", "Тональный модем, если в ответе нет подтверждения"), "3GPP TS 23.167 7.7.2", byCall, (*trial).noAck},
	{"redial", words("A redial with the MSD after a drop", "Повторный вызов с МНД после обрыва"), "GOST 33464 7.5.1.1", byCall, (*trial).redial},
	{"automatic-sms", words("An automatic MSD by SMS when the tones fail", "Автоматический МНД по SMS при отказе тонального модема"), "GOST R 55530 6.1.2", bySMS, ofKind(ngecall.Automatic, (*trial).smsFallback)},
	{"manual-sms", words("A manual MSD by SMS when the tones fail", "Ручной МНД по SMS при отказе тонального модема"), "GOST R 55530 6.2.2", bySMS, ofKind(ngecall.Manual, (*trial).smsFallback)},
	{"test-mode", words("Test mode", "Режим тестирования"), "GOST R 55530 6.9", byCall, (*trial).testMode},
	{"garage", words("Garage mode", "Режим «Автосервис»"), "GOST R 55530 6.10", byCall, (*trial).garage},
	{"self-test", words("The self-test", "Самодиагностика"), "GOST R 55530 6.11", byCall, (*trial).selfTest},
	{"resend", words("Storing and resending", "Хранение и повторная передача МНД"), "GOST R 55530 6.13", bySMS, (*trial).resend},
	{"battery", words("A call on the backup battery", "Вызов от резервной батареи"), "GOST R 55530 6.14", byCall, (*trial).battery},
	{"registration", words("Registration in the network", "Регистрация в сети"), "GOST R 55530 6.15", byCall, (*trial).registration},
}
