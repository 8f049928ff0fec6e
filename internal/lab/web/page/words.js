// The page's words. English is the key; names that come from the unit have both languages.
"use strict";
let lang = localStorage.getItem("lang") ?? (navigator.language.startsWith("ru") ? "ru" : "en");

const russian = new Map(Object.entries({
  "ERA-GLONASS bench": "стенд ЭРА-ГЛОНАСС", "Pause": "Пауза", "Resume": "Дальше", "Step": "Шаг", "Speed": "Скорость",
  "Start again": "Сначала", "Open a trace": "Открыть трассу", "Export HTML": "Экспорт в HTML", "Save as scenario": "Сохранить сценарий",
  "Crash the car": "Устроить ДТП", "A simulation: no real call is made.": "Это модель: настоящих вызовов нет.",
  "Alarm": "Тревога", "A crash, or the SOS button": "ДТП или кнопка SOS", "Dialling": "Набор",
  "An emergency call to 112": "Экстренный вызов на 112", "Answered": "Ответ", "The operator takes the call": "Оператор принимает вызов",
  "Data delivered": "Данные", "The MSD: place, VIN, severity": "МНД: место, VIN, тяжесть", "Voice": "Разговор",
  "The cabin talks to the operator": "Салон на связи с оператором", "Over": "Конец", "Hang up as the operator": "Дайте отбой за оператора",
  "Back to the bench": "Вернуться к стенду", "Vehicle": "Автомобиль", "Tap SOS": "SOS коротко", "Service": "Сервис",
  "Ignition": "Зажигание", "Vehicle power": "Бортовая сеть", "Unit powered": "Питание блока", "Kind of crash": "Вид ДТП",
  "Frontal, 60 km/h": "Лобовой удар, 60 км/ч", "Left side, 35 km/h": "Удар слева, 35 км/ч", "Rear, 40 km/h": "Удар сзади, 40 км/ч",
  "Rollover": "Опрокидывание", "Parking knock: no call": "Толчок: без вызова", "No crash: drive on": "Без ДТП: ехать дальше",
  "Run": "Пуск", "Your CSV…": "Свой CSV…", "Your NMEA…": "Свой NMEA…", "Network": "Сеть", "Coverage": "Покрытие",
  "Garble the tones": "Искажать тоны", "Noise": "Шум", "Drop the call": "Оборвать вызов", "Actor": "Актор",
  "Crash the actor": "Вызвать сбой актора", "Any scenario statement": "Любая строка сценария",
  "Messages between the actors": "Сообщения между акторами", "Operator": "Оператор", "Hang up": "Отбой", "Call back": "Перезвонить",
  "Request an MSD": "Запросить МНД", "Command": "Команда", "Send command": "Послать команду", "Code of the notice": "Код оповещения",
  "Send notice": "Оповестить", "Minimum set of data (MSD)": "Набор данных (МНД)", "Track": "Трек",
  "Acceleration, g": "Ускорение, g", "Peak ASI15": "Пик ASI15", "Modem tones, as heard": "Тоны модема у оператора",
  "Play": "Слушать", "Stop": "Стоп", "Close": "Закрыть", "s": "с", "ms": "мс", "m": "м", "N": "С", "call": "вызов", "severe": "тяжёлое",
  "registered": "блок в сети", "not registered": "блок не в сети", "Nothing has come yet.": "Пока ничего не получено.",
  "The loudspeaker is silent.": "Динамик молчит.", "Answer": "Ответ", "waiting in the unit": "ждут в блоке", "received": "получено",
  "Your scenario": "Ваш сценарий", "What you do is written down here.": "Здесь записываются ваши действия.",
  "messages": "сообщ.", "The file is larger than 64 MiB.": "Файл больше 64 МиБ.",
  "The bench does not answer. Is ivs bench still running?": "Стенд не отвечает. Запущен ли ivs bench?",
  "The session's two hours are over. Start again.": "Два часа сеанса истекли. Начните сначала.",
  "MSD": "МНД", "Call": "Вызов", "Time": "Время", "Position": "Место", "Direction": "Курс", "Earlier (N1)": "Ранее (N1)",
  "Earlier (N2)": "Ранее (N2)", "Propulsion": "Топливо", "Occupants": "Люди", "Passengers": "Пассажиры", "Additional data": "Доп. данные",
  "Severity": "Тяжесть", "Crash": "Удар", "Self-test": "Самопроверка", "Bytes": "Байты",
}));

const names = new Map(Object.entries({
  "mode era": ["ERA mode: watching for a crash", "Режим «ЭРА»: ожидание ДТП"], "mode emergency-call": ["Emergency call mode", "Режим «Экстренный вызов»"],
  "mode off": ["The unit is off", "Блок выключен"], "mode passive": ["Passive mode", "Пассивный режим"], "mode test": ["Test mode", "Режим тестирования"],
  "mode garage": ["Garage mode", "Режим «Автосервис»"], "mode software-load": ["Loading software", "Загрузка ПО"],
  "indicator off": ["Dark", "Не горит"], "indicator ready": ["Ready", "Готов"], "indicator lamp-test": ["Lamp test", "Проверка индикатора"],
  "indicator fault": ["Fault", "Неисправность"], "indicator call-impossible": ["No call is possible", "Вызов невозможен"],
  "indicator connecting": ["Connecting", "Соединение"], "indicator sending-msd": ["Sending the MSD", "Передача МНД"],
  "indicator voice": ["Voice connected", "Голосовая связь"], "indicator test": ["Test", "Тест"], "indicator garage": ["Garage", "Автосервис"],
  "indicator sending-circumstances": ["Sending the circumstances", "Передача обстоятельств ДТП"], "indicator notice": ["A notice waits: tap SOS", "Оповещение: нажмите SOS коротко"],
  "line idle": ["no call", "вызова нет"], "line dialling": ["a call is coming", "входящий вызов"], "line ringing": ["ringing the unit", "вызываем блок"],
  "line connected": ["in a call", "на линии"], "by inband": ["by tones", "тонами"], "by sms": ["by SMS", "по SMS"], "by satellite": ["by satellite", "через спутник"],
}));

// The phrases of a decoded MSD. What is not here stays as the decoder wrote it.
const msdPhrases = new Map(Object.entries({
  "version": "версия", "message": "сообщение", "sent again on request": "повтор по запросу", "emergency call": "экстренный", "TEST call": "ТЕСТОВЫЙ",
  "automatic": "автоматический", "manual": "ручной", "NOT trusted": "НЕдостоверно", "trusted": "достоверно", "unknown": "неизвестно",
  "north-east": "северо-восток", "north-west": "северо-запад", "south-east": "юго-восток", "south-west": "юго-запад",
  "north": "север", "south": "юг", "east": "восток", "west": "запад", "delta": "сдвиг", "passenger car": "легковой", "gasoline": "бензин",
  "no movement, or no earlier position known": "нет движения или прежнего места", "at least": "не менее", "ERA-GLONASS": "ЭРА-ГЛОНАСС",
  "front": "спереди", "rear": "сзади", "left": "слева", "right": "справа", "side": "сбоку", "rollover": "опрокидывание",
}));
const msdPhrase = new RegExp(`\\b(${[...msdPhrases.keys()].join("|")})\\b`, "g");

const t = english => lang === "ru" && russian.get(english) || english;
const nameOf = (subject, value) => names.get(`${subject} ${value}`)?.[lang === "ru" ? 1 : 0] ?? value;
const msdText = text => lang === "ru" ? text.replace(msdPhrase, phrase => msdPhrases.get(phrase)) : text;
