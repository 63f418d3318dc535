-- ID3's names for frames, and its numbers for genres.
local names = {}

-- The frames of version 2.4 that are Vorbis comments.
names.COMMENTS = {
  TIT2 = "TITLE",
  TPE1 = "ARTIST",
  TALB = "ALBUM",
  TPE2 = "ALBUMARTIST",
  TRCK = "TRACKNUMBER",
  TPOS = "DISCNUMBER",
  TDRC = "DATE",
  TCON = "GENRE",
  TCOM = "COMPOSER",
  TPE3 = "CONDUCTOR",
  TCOP = "COPYRIGHT",
  TSRC = "ISRC",
  TBPM = "BPM",
  TPUB = "LABEL",
  TEXT = "LYRICIST",
  TIT1 = "GROUPING",
  TIT3 = "SUBTITLE",
  TCMP = "COMPILATION",
  TSOA = "ALBUMSORT",
  TSOP = "ARTISTSORT",
  TSOT = "TITLESORT",
  TSO2 = "ALBUMARTISTSORT",
  TDOR = "ORIGINALDATE",
  TLAN = "LANGUAGE",
  TMED = "MEDIA",
  TKEY = "KEY",
  TPE4 = "REMIXER",
  TENC = "ENCODEDBY",
  TSSE = "ENCODER",
  COMM = "COMMENT",
  USLT = "LYRICS",
  TOPE = "ORIGINALARTIST",
  TOAL = "ORIGINALALBUM",
  TOLY = "ORIGINALLYRICIST",
  TOFN = "ORIGINALFILENAME",
  TOWN = "FILEOWNER",
  TMOO = "MOOD",
  TSOC = "COMPOSERSORT",
  TSST = "DISCSUBTITLE",
  TDRL = "RELEASEDATE",
  TDEN = "ENCODINGTIME",
  TDTG = "TAGGINGTIME",
  TPRO = "PRODUCEDNOTICE",
  TRSN = "RADIOSTATION",
  TRSO = "RADIOSTATIONOWNER",
  TDLY = "PLAYLISTDELAY",
  MVNM = "MOVEMENTNAME",
  MVIN = "MOVEMENT",
  WOAR = "WEBSITE",
  WCOP = "COPYRIGHTURL",
  WCOM = "COMMERCIALURL",
  WOAF = "FILEURL",
  WOAS = "SOURCEURL",
  WORS = "RADIOSTATIONURL",
  WPAY = "PAYMENTURL",
  WPUB = "PUBLISHERURL",
}

names.FRAMES = {}
for frame, name in pairs(names.COMMENTS) do
  names.FRAMES[name] = frame
end
names.FRAMES.MOOD = nil -- more programs know it by name than as TMOO

-- Those of versions 2.2 and 2.3, each with its name in 2.4.
local OLDER = [[
  BUF=RBUF CNT=PCNT COM=COMM CRA=AENC EQU=EQUA ETC=ETCO GEO=GEOB IPL=TIPL MCI=MCDI MLL=MLLT
  PIC=APIC POP=POPM REV=RVRB RVA=RVAD SLT=SYLT STC=SYTC TAL=TALB TBP=TBPM TCM=TCOM TCO=TCON
  TCP=TCMP TCR=TCOP TDA=TDAT TDY=TDLY TEN=TENC TFT=TFLT TIM=TIME TKE=TKEY TLA=TLAN TLE=TLEN
  TMT=TMED TOA=TOPE TOF=TOFN TOL=TOLY TOR=TDOR TOT=TOAL TP1=TPE1 TP2=TPE2 TP3=TPE3 TP4=TPE4
  TPA=TPOS TPB=TPUB TRC=TSRC TRD=TRDA TRK=TRCK TS2=TSO2 TSA=TSOA TSC=TSOC TSI=TSIZ TSP=TSOP
  TSS=TSSE TST=TSOT TT1=TIT1 TT2=TIT2 TT3=TIT3 TXT=TEXT TXX=TXXX TYE=TDRC UFI=UFID ULT=USLT
  WAF=WOAF WAR=WOAR WAS=WOAS WCM=WCOM WCP=WCOP WPB=WPUB WXX=WXXX GP1=GRP1 MVN=MVNM MVI=MVIN
  IPLS=TIPL TORY=TDOR TYER=TDRC
]]

names.NEWER = {}
for older, newer in OLDER:gmatch("(%w+)=(%w+)") do
  names.NEWER[older] = newer
end

-- ID3v1's eighty, from 0, and those that Winamp added.
local GENRES = [[
  Blues, Classic Rock, Country, Dance, Disco, Funk, Grunge, Hip-Hop, Jazz, Metal, New Age,
  Oldies, Other, Pop, R&B, Rap, Reggae, Rock, Techno, Industrial, Alternative, Ska, Death Metal,
  Pranks, Soundtrack, Euro-Techno, Ambient, Trip-Hop, Vocal, Jazz+Funk, Fusion, Trance,
  Classical, Instrumental, Acid, House, Game, Sound Clip, Gospel, Noise, Alt. Rock, Bass, Soul,
  Punk, Space, Meditative, Instrumental Pop, Instrumental Rock, Ethnic, Gothic, Darkwave,
  Techno-Industrial, Electronic, Pop-Folk, Eurodance, Dream, Southern Rock, Comedy, Cult,
  Gangsta Rap, Top 40, Christian Rap, Pop/Funk, Jungle, Native American, Cabaret, New Wave,
  Psychedelic, Rave, Showtunes, Trailer, Lo-Fi, Tribal, Acid Punk, Acid Jazz, Polka, Retro,
  Musical, Rock & Roll, Hard Rock, Folk, Folk-Rock, National Folk, Swing, Fast-Fusion, Bebop,
  Latin, Revival, Celtic, Bluegrass, Avantgarde, Gothic Rock, Progressive Rock,
  Psychedelic Rock, Symphonic Rock, Slow Rock, Big Band, Chorus, Easy Listening, Acoustic,
  Humour, Speech, Chanson, Opera, Chamber Music, Sonata, Symphony, Booty Bass, Primus,
  Porn Groove, Satire, Slow Jam, Club, Tango, Samba, Folklore, Ballad, Power Ballad,
  Rhythmic Soul, Freestyle, Duet, Punk Rock, Drum Solo, A Cappella, Euro-House, Dance Hall, Goa,
  Drum & Bass, Club-House, Hardcore, Terror, Indie, BritPop, Afro-Punk, Polsk Punk, Beat,
  Christian Gangsta Rap, Heavy Metal, Black Metal, Crossover, Contemporary Christian,
  Christian Rock, Merengue, Salsa, Thrash Metal, Anime, JPop, Synthpop, Abstract, Art Rock,
  Baroque, Bhangra, Big Beat, Breakbeat, Chillout, Downtempo, Dub, EBM, Eclectic, Electro,
  Electroclash, Emo, Experimental, Garage, Global, IDM, Illbient, Industro-Goth, Jam Band,
  Krautrock, Leftfield, Lounge, Math Rock, New Romantic, Nu-Breakz, Post-Punk, Post-Rock,
  Psytrance, Shoegaze, Space Rock, Trop Rock, World Music, Neoclassical, Audiobook,
  Audio Theatre, Neue Deutsche Welle, Podcast, Indie Rock, G-Funk, Dubstep, Garage Rock,
  Psybient,
]]

names.GENRES = {RX = "Remix", CR = "Cover"}
local number = 0
for genre in GENRES:gmatch("%s*([^,]+),") do
  names.GENRES[tostring(number)], number = genre, number + 1
end

return names
